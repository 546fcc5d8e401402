import { arg, field, remote, service, t, unimplemented } from "class-remoting";
import { Min } from "class-validator";

export class Album {
  @field(t.int) id!: number;
  @field(t.string) title!: string;
  @field(t.decimal) price!: string;
}

@service("MusicStore")
export class MusicStore {
  @remote({ returns: t.array(Album), idempotent: true })
  albums(): Promise<Album[]> {
    return unimplemented();
  }

  @remote({ args: [arg("id", t.int, Min(1))], returns: Album, idempotent: true })
  album(id: number): Promise<Album> {
    return unimplemented();
  }
}
