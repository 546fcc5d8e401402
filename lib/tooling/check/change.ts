/** `breaking` fails deployed clients, or changes what they mean. `unknown` is whatever cannot be shown to be safe. */
export type Verdict = "breaking" | "safe" | "unknown";

export interface Change {
  verdict: Verdict;
  path: string;
  message: string;
}

export type Note = (verdict: Verdict, message: string) => void;
