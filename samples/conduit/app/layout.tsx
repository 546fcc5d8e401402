import type { ReactNode } from "react";
import { prefetched } from "@/server/prefetched";
import { Navigation } from "@/ui/parts";
import { Providers } from "@/ui/providers";
import "./style.css";

export const metadata = { title: "Conduit", icons: "data:," };

export default async function Layout({ children }: { children: ReactNode }) {
  const page = (
    <>
      <Navigation />
      {children}
    </>
  );
  return (
    <html lang="en">
      <body>
        <Providers>
          {await prefetched((client, { users }) => [client.fetchQuery(users.me.queryOptions([]))], page)}
        </Providers>
      </body>
    </html>
  );
}
