"use client";
import type { Infer } from "class-remoting";
import Link from "next/link";
import type { Profile } from "@/contract";
import { useMe } from "./providers";

type Person = Pick<Infer<typeof Profile>, "username" | "image">;

/** In one zone and language, so that the server and the browser write the same. */
const day = new Intl.DateTimeFormat("en-US", { dateStyle: "medium", timeZone: "UTC" });

export function Avatar({ username, image }: Person) {
  if (image) return <img className="avatar" src={image} alt="" referrerPolicy="no-referrer" />;
  const hue = [...username].reduce((sum, letter) => sum + letter.charCodeAt(0) * 37, 0) % 360;
  return (
    <span className="avatar" style={{ background: `hsl(${hue} 38% 42%)` }} aria-hidden>
      {username[0]}
    </span>
  );
}

export const Byline = ({ author, at, note }: { author: Person; at: Date; note?: string }) => (
  <div className="byline">
    <Avatar {...author} />
    <div>
      <Link href={`/profile/${author.username}`}>{author.username}</Link>
      <small>
        <time dateTime={at.toISOString()}>{day.format(at)}</time>
        {note && ` · ${note}`}
      </small>
    </div>
  </div>
);

export const Tags = ({ tags }: { tags: string[] }) => (
  <ul className="tags">
    {tags.map((tag) => (
      <li key={tag}>
        <Link href={`/?tag=${encodeURIComponent(tag)}`}>{tag}</Link>
      </li>
    ))}
  </ul>
);

export const Problem = ({ message }: { message?: string }) =>
  message && (
    <p className="problem" role="alert">
      {message}
    </p>
  );

export function Navigation() {
  const me = useMe();
  const links = me
    ? { "/editor": "Write", "/settings": "Settings", [`/profile/${me.username}`]: me.username }
    : { "/login": "Sign in", "/register": "Sign up" };
  return (
    <nav className="top">
      <Link className="brand" href="/">
        conduit
      </Link>
      {Object.entries(links).map(([href, label]) => (
        <Link key={href} href={href}>
          {label}
        </Link>
      ))}
    </nav>
  );
}
