// An HTTP/2 client sends frames while it reads. If one of them finds the server gone, the operating system resets the
// connection and drops what it had not yet delivered. A ping is answered only after all that was sent before it.
import type { Http2Session } from "node:http2";
import type { Receipt } from "../server/receipts.js";

const receipts = new WeakMap<Http2Session, Receipt>();

function newReceipt(session: Http2Session): Receipt {
  return {
    ask(onGiven) {
      if (session.destroyed) return;
      session.ping((error) => {
        // A session that is closing takes no ping, and closes when its client has everything.
        if (!error) onGiven();
      });
    },
    closed: new Promise((resolve) => session.once("close", resolve)),
    sentBytes: () => (session.destroyed ? 0 : session.socket.bytesWritten),
  };
}

export function receiptOf(session: Http2Session): Receipt {
  const receipt = receipts.get(session) ?? newReceipt(session);
  receipts.set(session, receipt);
  return receipt;
}
