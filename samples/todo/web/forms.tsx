import { standardSchema } from "class-remoting";
import { ApiCall } from "class-remoting/state";
import { type InputHTMLAttributes, type SubmitEvent, useId, useState } from "react";
import { Credentials, NewTodo } from "../contract.js";
import { store } from "./model.js";

/** Checks a form by its model's rules. `errors` holds one message for each field that breaks one. */
function useForm<T extends object>(model: new () => T, submit: (value: T, clear: () => void) => void) {
  const [errors, setErrors] = useState<Record<string, string>>({});
  async function check(form: HTMLFormElement) {
    const outcome = await standardSchema(model)["~standard"].validate(Object.fromEntries(new FormData(form)));
    setErrors(Object.fromEntries((outcome.issues ?? []).map(({ path, message }) => [String(path[0]), message])));
    if (!outcome.issues) submit(outcome.value, () => form.reset());
  }
  function onSubmit(event: SubmitEvent<HTMLFormElement>) {
    event.preventDefault();
    void check(event.currentTarget);
  }
  return { errors, onSubmit };
}

function Field({ label, error, ...input }: { label?: string; error?: string } & InputHTMLAttributes<HTMLInputElement>) {
  const id = useId();
  return (
    <div className="field">
      {label && <label htmlFor={id}>{label}</label>}
      <input id={id} aria-invalid={!!error} aria-describedby={error && `${id}-error`} {...input} />
      {error && (
        <p id={`${id}-error`} className="field-error">
          {error}
        </p>
      )}
    </div>
  );
}

export function SignInForm({ saving }: { saving: boolean }) {
  const [isNew, setIsNew] = useState(false);
  const { errors, onSubmit } = useForm(Credentials, (credentials) => {
    store.dispatch(ApiCall.start({ how: isNew ? "signUp" : "signIn", credentials }));
  });
  return (
    <form className="card sign-in" noValidate onSubmit={onSubmit}>
      <h2>{isNew ? "Create your account" : "Welcome back"}</h2>
      <Field label="E-mail" name="email" type="email" autoComplete="email" error={errors.email} />
      <Field
        label="Password"
        name="password"
        type="password"
        autoComplete={isNew ? "new-password" : "current-password"}
        error={errors.password}
      />
      <button className="primary" disabled={saving}>
        {isNew ? "Create account" : "Sign in"}
      </button>
      <button type="button" className="quiet" onClick={() => setIsNew(!isNew)}>
        {isNew ? "I have an account" : "I am new here"}
      </button>
    </form>
  );
}

export function AddForm({ saving, save }: { saving: boolean; save: (todo: NewTodo, clear: () => void) => void }) {
  const { errors, onSubmit } = useForm(NewTodo, save);
  return (
    <form className="add" noValidate onSubmit={onSubmit}>
      <Field
        name="text"
        aria-label="New item"
        placeholder="What needs doing?"
        autoComplete="off"
        autoFocus
        readOnly={saving}
        error={errors.text}
      />
      <button className="primary" disabled={saving}>
        Add
      </button>
    </form>
  );
}
