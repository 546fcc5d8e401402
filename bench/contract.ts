import { field, remote, service, t } from "class-remoting";
import { IsEmail, Length, Max, Min } from "class-validator";
import { greet, itemsOf, ROWS, totalOf } from "./workloads.js";

class Customer {
  @field(t.string) @Length(1, 80) name!: string;
  @field(t.string) @IsEmail() email!: string;
}

class Line {
  @field(t.string) @Length(1, 32) sku!: string;
  @field(t.string) @Length(1, 200) title!: string;
  @field(t.int) @Min(1) @Max(1000) quantity!: number;
  @field(t.number) @Min(0) price!: number;
  @field(t.boolean) gift!: boolean;
}

export class Order {
  @field(t.uuid) id!: string;
  @field(t.date) placedAt!: Date;
  @field(Customer) customer!: Customer;
  @field(t.array(Line)) lines!: Line[];
}

class Row {
  @field(t.int) id!: number;
  @field(t.string) name!: string;
  @field(t.number) score!: number;
  @field(t.boolean) active!: boolean;
  @field(t.date) createdAt!: Date;
}

const rows = ROWS.map((row) => Object.assign(new Row(), row));

@service("Bench")
export class Bench {
  @remote({ args: [t.string], returns: t.string })
  async greet(name: string) {
    return greet(name);
  }

  @remote({ args: [Order], returns: t.number })
  async order(order: Order) {
    return totalOf(order);
  }

  @remote({ args: [t.int], returns: t.array(Row) })
  async rows(count: number) {
    return rows.slice(0, count);
  }
}

@service("Feed")
export class Feed {
  @remote({ args: [t.int], returns: t.stream(t.object({ index: t.int, text: t.string })) })
  items(count: number) {
    return itemsOf(count);
  }
}

/** A service of `count` methods, each with a model of its own that has a rule, decorated as the compiler would. */
export function filler(count: number) {
  class Filler {}
  for (let index = 0; index < count; index++) {
    class Model {
      @field(t.string) @Length(1, 80) name!: string;
      @field(t.int) count!: number;
    }
    const descriptor = { value: async (model: Model) => model };
    Object.defineProperty(Filler.prototype, `method${index}`, descriptor);
    remote({ args: [Model], returns: Model })(Filler.prototype, `method${index}`, descriptor);
  }
  service("Filler")(Filler);
  return Filler;
}
