// A call that a closing server has not run goes to the next one.
import { STATUS_OF_CODE } from "../../contract/api-error.js";
import { JSON_TYPE } from "../../wire/protocol.js";
import type { TransportRequest, TransportResponse } from "../../wire/transport.js";
import { encodeUtf8 } from "../../wire/utf8.js";

/** The calls that have been handed over, and not sent since. */
export const handedOver = new WeakSet<TransportRequest>();

/** What the first server would have answered, for a call that finds no other. `network` would say that it may have run. */
export const notRun = (): TransportResponse => ({
  status: STATUS_OF_CODE.unavailable,
  headers: { "content-type": JSON_TYPE },
  body: encodeUtf8(
    '{"error":{"code":"unavailable","message":"The server is shutting down"},"handled":true,"ignored":false}',
  ),
});
