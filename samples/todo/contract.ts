// Shared by the server and the page. The page checks its forms by these same rules.
import { arg, declaredError, field, type Infer, remote, service, t, unimplemented } from "class-remoting";
import { IsEmail, Length, Matches, MaxLength, NotContains } from "class-validator";

export class Credentials {
  @field(t.string) @IsEmail({}, { message: "Enter an e-mail address" }) email!: string;
  @field(t.string) @Length(8, 200, { message: "Use 8 to 200 characters" }) password!: string;
}

export class Session {
  @field(t.string) email!: string;
  @field(t.string) accessToken!: string;
}

export class NewTodo {
  @field(t.string)
  @Matches(/\S/, { message: "Write something first" })
  @MaxLength(120, { message: "Keep it to 120 characters" })
  @NotContains("\0", { message: "The database cannot store a NUL character" })
  text!: string;
}

export class Todo extends NewTodo {
  @field(t.uuid) id!: string;
  @field(t.boolean) done!: boolean;
  @field(t.date) createdAt!: Date;
}

/** The refresh token travels in an HttpOnly cookie, so no script ever holds it. */
@service("Accounts")
export class AccountsApi {
  @remote({ args: [arg("credentials", Credentials)], returns: Session, batch: false })
  signUp(credentials: Credentials): Promise<Session> {
    return unimplemented(credentials);
  }

  @remote({ args: [arg("credentials", Credentials)], returns: Session, batch: false })
  signIn(credentials: Credentials): Promise<Session> {
    return unimplemented(credentials);
  }

  @remote({
    returns: t.option(Session),
    verb: "POST",
    idempotent: true,
    batch: false,
    description: "A new access token and a new cookie, if the cookie is still good.",
  })
  refresh(): Promise<Session | undefined> {
    return unimplemented();
  }

  @remote({ verb: "POST", idempotent: true, batch: false })
  signOut(): Promise<void> {
    return unimplemented();
  }
}

export class NoSuchItem extends declaredError("not_found") {}

const invalidates = ["list"];

@service("Todos", { throws: { NoSuchItem } })
export class TodosApi {
  @remote({ returns: t.array(Todo), idempotent: true })
  list(): Promise<Todo[]> {
    return unimplemented();
  }

  @remote({ args: [arg("todo", NewTodo)], returns: Todo, once: true, invalidates })
  add(todo: NewTodo): Promise<Todo> {
    return unimplemented(todo);
  }

  @remote({ args: [arg("id", t.uuid), arg("done", t.boolean)], returns: Todo, idempotent: true, invalidates })
  setDone(id: string, done: boolean): Promise<Todo> {
    return unimplemented(id, done);
  }

  @remote({ args: [arg("id", t.uuid)], idempotent: true, invalidates })
  remove(id: string): Promise<void> {
    return unimplemented(id);
  }
}

/** `Listening` comes first. From then on no change is missed, so that is the time to load the list. */
export const Change = t.union({ Listening: null, Saved: Todo, Removed: t.uuid });
export type Change = Infer<typeof Change>;

/** A service of its own, since a stream must not hold a transaction open. */
@service("Live")
export class LiveApi {
  @remote({ returns: t.stream(Change), resumable: true })
  watch(): AsyncIterable<Change> {
    return unimplemented();
  }
}
