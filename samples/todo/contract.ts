// Shared by the server and the page. The page checks its forms by these same rules.
import { arg, field, remote, service, t, unimplemented } from "class-remoting";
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
  @remote({ args: [arg("credentials", Credentials)], returns: Session })
  signUp(credentials: Credentials): Promise<Session> {
    return unimplemented();
  }

  @remote({ args: [arg("credentials", Credentials)], returns: Session })
  signIn(credentials: Credentials): Promise<Session> {
    return unimplemented();
  }

  @remote({
    returns: t.option(Session),
    verb: "POST",
    idempotent: true,
    description: "A new access token, if the cookie is still good.",
  })
  refresh(): Promise<Session | undefined> {
    return unimplemented();
  }

  @remote({ verb: "POST", idempotent: true })
  signOut(): Promise<void> {
    return unimplemented();
  }
}

@service("Todos")
export class TodosApi {
  @remote({ returns: t.array(Todo), idempotent: true })
  list(): Promise<Todo[]> {
    return unimplemented();
  }

  @remote({ args: [arg("todo", NewTodo)], returns: Todo })
  add(todo: NewTodo): Promise<Todo> {
    return unimplemented();
  }

  @remote({ args: [arg("id", t.uuid), arg("done", t.boolean)], returns: Todo, idempotent: true })
  setDone(id: string, done: boolean): Promise<Todo> {
    return unimplemented();
  }

  @remote({ args: [arg("id", t.uuid)], idempotent: true })
  remove(id: string): Promise<void> {
    return unimplemented();
  }
}
