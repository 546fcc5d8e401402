"use client";
import { useMutation } from "@tanstack/react-query";
import Link from "next/link";
import { Login, NewUser, UserPatch } from "@/contract";
import { remote } from "@/queries";
import { Field, Form } from "./form";
import { Problem } from "./parts";
import { useMe } from "./providers";

const { users } = remote;

/** A whole new page, so that no cache holds what was another user's. */
const startAfresh = { onSuccess: () => location.assign("/") };

export function SignIn() {
  const { mutateAsync } = useMutation(users.login.mutationOptions(startAfresh));
  return (
    <main className="narrow">
      <h1>Sign in</h1>
      <Form schema={Login} action="Sign in" submit={(login) => mutateAsync([login])}>
        <Field name="email" label="E-mail" type="email" autoComplete="email" />
        <Field name="password" label="Password" type="password" autoComplete="current-password" />
      </Form>
      <Link href="/register">Need an account?</Link>
    </main>
  );
}

export function SignUp() {
  const { mutateAsync } = useMutation(users.register.mutationOptions(startAfresh));
  return (
    <main className="narrow">
      <h1>Sign up</h1>
      <Form schema={NewUser} action="Create account" submit={(user) => mutateAsync([user])}>
        <Field name="username" label="Username" autoComplete="username" />
        <Field name="email" label="E-mail" type="email" autoComplete="email" />
        <Field name="password" label="Password" type="password" autoComplete="new-password" />
      </Form>
      <Link href="/login">Have an account?</Link>
    </main>
  );
}

export const SignInFirst = () => (
  <main className="narrow">
    <p className="note">
      <Link href="/login">Sign in</Link> first.
    </p>
  </main>
);

export function Settings() {
  const me = useMe();
  const update = useMutation(users.update.mutationOptions());
  const logout = useMutation(users.logout.mutationOptions(startAfresh));
  if (!me) return <SignInFirst />;
  const orNull = (text: string | null) => text || null;
  return (
    <main className="narrow">
      <h1>Settings</h1>
      <Form schema={UserPatch} values={me} action="Save" submit={(patch) => update.mutateAsync([patch])}>
        <Field name="username" label="Username" />
        <Field name="email" label="E-mail" type="email" />
        <Field name="image" label="Picture's URL" type="url" read={orNull} />
        <Field name="bio" label="About you" rows={4} read={orNull} />
      </Form>
      {update.isSuccess && <p role="status">Saved.</p>}
      <button onClick={() => logout.mutate([])}>Sign out</button>
      <Problem message={logout.error?.message} />
    </main>
  );
}
