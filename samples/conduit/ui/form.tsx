"use client";
import { standardSchemaResolver } from "@hookform/resolvers/standard-schema";
import { CallError, type Infer, type SchemaLike, standardSchema } from "class-remoting";
import { type ComponentProps, type ReactNode, useId } from "react";
import {
  type DefaultValues,
  type FieldValues,
  FormProvider,
  type Path,
  type RegisterOptions,
  useForm,
  useFormContext,
} from "react-hook-form";
import { BadCredentials, Taken } from "@/contract";
import { Problem } from "./parts";

/** The server's word on a failed form, by field. A path starts with the argument, and goes on with the field. */
function problemsOf(error: unknown): [field: string, message: string][] {
  if (error instanceof Taken) return [[error.field, error.message]];
  if (error instanceof BadCredentials) return [["root", `${error.message}. Attempts left: ${error.attemptsLeft}`]];
  if (error instanceof CallError && error.issues.length)
    return error.issues.map(({ path, message }) => [String(path[1] ?? "root"), message]);
  return [["root", (error as Error).message]];
}

interface FormProps<S> {
  schema: S;
  values?: Partial<Infer<S>>;
  action: string;
  submit: (value: Infer<S>) => Promise<unknown>;
  children: ReactNode;
}

/** Checks by the contract's own rules before it sends. */
export function Form<S extends SchemaLike>({ schema, values, action, submit, children }: FormProps<S>) {
  const form = useForm<FieldValues>({
    resolver: standardSchemaResolver(standardSchema<SchemaLike>(schema) as never),
    defaultValues: values as DefaultValues<FieldValues>,
  });
  const send = form.handleSubmit((value) =>
    submit(value as Infer<S>).catch((error: unknown) => {
      for (const [field, message] of problemsOf(error)) form.setError(field as Path<FieldValues>, { message });
    }),
  );
  return (
    <FormProvider {...form}>
      {/* POST, so that a form sent before the page's script has loaded puts no password in a URL. */}
      <form method="post" noValidate onSubmit={send}>
        {children}
        <Problem message={form.formState.errors.root?.message} />
        <button className="primary" disabled={form.formState.isSubmitting}>
          {action}
        </button>
      </form>
    </FormProvider>
  );
}

type FieldProps = { name: string; label: string; rows?: number; read?: RegisterOptions["setValueAs"] } & Pick<
  ComponentProps<"input">,
  "type" | "autoComplete"
>;

export function Field({ name, label, rows, read, ...input }: FieldProps) {
  const { register, formState } = useFormContext();
  const id = useId();
  // A list's error may be on one of its items.
  const message = [formState.errors[name]].flat().find(Boolean)?.message as string | undefined;
  const shared = {
    id,
    "aria-invalid": !!message,
    "aria-describedby": message && `${id}-error`,
    ...register(name, { setValueAs: read }),
  };
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {rows ? <textarea rows={rows} {...shared} /> : <input {...input} {...shared} />}
      {message && <small id={`${id}-error`}>{message}</small>}
    </div>
  );
}
