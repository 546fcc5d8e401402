import { field, remote, service, t } from "class-remoting";
import { Exclude, Expose } from "class-transformer";

class Parcel {
  @field(t.bytes) @Expose({ name: "b" }) bytes;
  @field(t.string) @Exclude({ toPlainOnly: true }) secret;
}

@service("Remote")
export class Remote {
  @remote({ verb: "POST" }) signIn() {}
  @remote({ returns: t.array(t.option(t.string)) }) seen() {}
  @remote({ args: [Parcel], returns: Parcel }) echo() {}
  @remote() wait() {}
  @remote({ returns: t.stream(t.date) }) count() {}
}
