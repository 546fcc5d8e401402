import { QueryClient, QueryClientProvider } from "@tanstack/react-query";
import { fireEvent, render, screen } from "@testing-library/react";
import { createQueries } from "class-remoting/query";
import { mockClient } from "class-remoting/testing";
import { expect, it, vi } from "vitest";
import { contracts } from "@/contract";
import { ProfileView } from "./profile";

vi.mock(import("@/queries"), async (original) => {
  const profile = { username: "writer", bio: null, image: null, following: false };
  const client = mockClient(contracts, {
    users: { me: () => ({ ...profile, username: "reader", email: "reader@example.com" }) },
    profiles: { get: () => profile, follow: (_, following) => Object.assign(profile, { following }) },
    articles: { list: () => ({ items: [] }) },
  });
  return { ...(await original()), remote: createQueries(client) };
});

it("shows that an author is followed", async () => {
  render(
    <QueryClientProvider client={new QueryClient()}>
      <ProfileView username="writer" filter={{ author: "writer" }} />
    </QueryClientProvider>,
  );
  fireEvent.click(await screen.findByText("Follow"));
  expect((await screen.findByText("Unfollow")).tagName).toBe("BUTTON");
});
