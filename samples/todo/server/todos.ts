import { type Change, type NewTodo, NoSuchItem, type Todo, type TodosApi } from "../contract.js";
import type { Queries } from "./database.js";

const COLUMNS = `id, text, done, created_at as "createdAt"`;

/** One user's items, within one transaction. Every query names the user. */
export class Todos implements TodosApi {
  constructor(
    private readonly userId: string,
    private readonly tx: Queries,
    private readonly publish: (change: Change) => Promise<void>,
  ) {}

  list() {
    return this.rows(`select ${COLUMNS} from todos where user_id = $1 order by position`);
  }

  async add({ text }: NewTodo) {
    const [todo] = await this.rows(`insert into todos (user_id, text) values ($1, $2) returning ${COLUMNS}`, text);
    return this.saved(todo as Todo);
  }

  async setDone(id: string, done: boolean) {
    const [todo] = await this.rows(
      `update todos set done = $3 where user_id = $1 and id = $2 returning ${COLUMNS}`,
      id,
      done,
    );
    if (!todo) throw new NoSuchItem("This item no longer exists");
    return this.saved(todo);
  }

  async remove(id: string) {
    await this.rows("delete from todos where user_id = $1 and id = $2", id);
    await this.publish({ tag: "Removed", value: id });
  }

  private async saved(todo: Todo): Promise<Todo> {
    await this.publish({ tag: "Saved", value: todo });
    return todo;
  }

  private async rows(sql: string, ...values: unknown[]): Promise<Todo[]> {
    return (await this.tx.query<Todo>(sql, [this.userId, ...values])).rows;
  }
}
