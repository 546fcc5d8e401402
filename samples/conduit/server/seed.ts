import type { Transaction } from "@electric-sql/pglite";

/** Accounts with no password, which nobody can sign in to. */
const DESKS = [
  [
    "garden-desk",
    "Sample notes on things that grow.",
    "garden",
    ["tomatoes", "compost", "herbs", "hedges", "bulbs", "apple trees", "seedlings", "ponds"],
  ],
  [
    "kitchen-desk",
    "Sample notes on things to eat.",
    "cooking",
    ["sourdough", "stock", "pickles", "pastry", "lentils", "noodles", "custard", "jam"],
  ],
  [
    "workshop-desk",
    "Sample notes on things to mend.",
    "repair",
    ["bicycles", "chairs", "zips", "radios", "hinges", "boots", "clocks", "kettles"],
  ],
] as const;

const ANGLES = [
  ["A first week with %", "What to buy, what to skip, and what to expect by Sunday.", "beginners"],
  ["Three mistakes to avoid with %", "Each one is easy to make, and takes a minute to prevent.", "mistakes"],
  ["The slow way with %", "Why waiting a little longer is most of the method.", "patience"],
] as const;

/** Enough articles for a feed to scroll. */
export async function seed(tx: Transaction): Promise<void> {
  for (const [index, [username, bio, tag, subjects]] of DESKS.entries()) {
    const user = "insert into users (email, username, bio) values ($1, $2, $3)";
    await tx.query(user, [`${username}@example.com`, username, bio]);
    for (const [age, subject] of subjects.entries()) {
      const [pattern, description, angle] = ANGLES[(age + index) % ANGLES.length];
      const body = `This is a sample article about ${subject}.\n\n${description} Start small, keep notes, and change one thing at a time.`;
      await tx.query(
        `insert into articles (slug, author_id, title, description, body, tags, created_at)
         values ($1, currval('users_id_seq'), $2, $3, $4, $5, now() - $6 * interval '1 day')`,
        [
          subject.replace(" ", "-"),
          pattern.replace("%", subject),
          description,
          body,
          [tag, angle],
          1 + age * DESKS.length + index,
        ],
      );
    }
  }
}
