import { arg, field, remote, service, t, unimplemented } from "class-remoting";
import { Length } from "class-validator";

export class StoredFile {
  @field(t.string) name!: string;
  @field(t.int) size!: number;
  @field(t.string) sha256!: string;
}

/** Served by the page's own worker, so that a large file does not hold the page up. */
@service("Checksums")
export class ChecksumsApi {
  @remote({ args: [arg("content", t.bytes)], returns: t.string })
  sha256(content: Uint8Array): Promise<string> {
    return unimplemented(content);
  }
}

@service("Files")
export class FilesApi {
  @remote({ args: [arg("name", t.string, Length(1, 200)), arg("content", t.bytes)], returns: StoredFile })
  upload(name: string, content: Uint8Array): Promise<StoredFile> {
    return unimplemented();
  }

  @remote({ args: [arg("name", t.string)], returns: t.bytes, idempotent: true })
  download(name: string): Promise<Uint8Array> {
    return unimplemented();
  }

  @remote({ returns: t.stream(StoredFile), description: "The files so far, then each new one as it arrives." })
  feed(): AsyncIterable<StoredFile> {
    return unimplemented();
  }
}
