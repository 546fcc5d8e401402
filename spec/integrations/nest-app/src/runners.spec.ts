// Run by Jest in its node and jsdom environments, and by Vitest. No decorator syntax, so Vitest needs no settings either.
import { contract, field, remote, service, t } from "class-remoting";
import { createClient } from "class-remoting/client";
import { msgpack } from "class-remoting/msgpack";
import { createApi } from "class-remoting/server";
import { createTestClient, mockClient } from "class-remoting/testing";
import { Exclude } from "class-transformer";

class Note {
  text!: string;
  at!: Date;
  pin?: string;
}
field(t.string)(Note.prototype, "text");
field(t.date)(Note.prototype, "at");
field(t.option(t.string))(Note.prototype, "pin");
Exclude()(Note.prototype, "pin");

class Notes {
  async echo(note: Note) {
    return { ...note, pin: "4411" } as Note;
  }
  async reverse(bytes: Uint8Array) {
    return Buffer.from(bytes).reverse() as Uint8Array;
  }
  async *count() {
    yield* ["é", "😀"];
  }
}
const methods = {
  echo: { args: [Note], returns: Note },
  reverse: { args: [t.bytes], returns: t.bytes },
  count: { returns: t.stream(t.string) },
};
for (const [name, options] of Object.entries(methods))
  (remote(options as object) as MethodDecorator)(Notes.prototype, name, {});
service("Notes")(Notes);

const api = createApi({ format: msgpack }).fromValue(Notes, new Notes());

it.each([{}, { format: msgpack, multipart: true }])("carries values, files and streams with %j", async (options) => {
  const notes = createTestClient(api, Notes, options);
  const note = { text: "é😀%".repeat(20), at: new Date(5) };
  expect({ ...(await notes.echo(note)) }).toEqual(note);
  expect([...(await notes.reverse(Buffer.of(1, 2)))]).toEqual([2, 1]);
  const items: string[] = [];
  for await (const item of notes.count()) items.push(item);
  expect(items).toEqual(["é", "😀"]);
});

it("mocks a method with once, a stream, and no other", async () => {
  const Shop = contract("Shop", { pay: { returns: Note, once: true }, watch: { returns: t.stream(t.int) }, close: {} });
  const note = { text: "é", at: new Date(5) };
  const { shop } = mockClient(
    { shop: Shop },
    {
      shop: {
        pay: () => note,
        async *watch() {
          yield 1;
        },
      },
    },
  );
  expect(await shop.pay()).toBeInstanceOf(Note);
  for await (const item of shop.watch()) expect(item).toBe(1);
  await expect(shop.close()).rejects.toMatchObject({ code: "unimplemented" });
});

it("makes an axios client", () => {
  expect(Object.keys(createClient(Notes))).toEqual(Object.keys(methods));
});
