// How time and memory grow with ten times the input, below the limits. Run with --expose-gc.
import { field, remote, service, t } from "class-remoting";
import { toFetchHandler } from "class-remoting/fetch";
import { createApi } from "class-remoting/server";
import { Type } from "class-transformer";
import { IsInt, Min, ValidateNested } from "class-validator";

class Seat {
  @field(t.int) @Min(1) row!: number;
}

class SeatDto {
  @IsInt() row!: number;
}

class HallDto {
  @ValidateNested({ each: true }) @Type(() => SeatDto) seats!: SeatDto[];
}

const RUNS = 9;

const list = (count: number, item: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => item(index)).join();

/** A schema, the smaller count, and the JSON for a count. */
const CASES = {
  "models with a rule": [
    t.array(Seat),
    40_000,
    (count: number) => `[${list(count, (index) => `{"row":${index + 1}}`)}]`,
  ],
  "bare decimals": [t.array(t.decimal), 40_000, (count: number) => `[${list(count, (index) => `${index}.50`)}]`],
  "a map with int64 keys": [
    t.map(t.int64, t.int),
    30_000,
    (count: number) => `{${list(count, (index) => `"+${index}":1`)}}`,
  ],
  "bytes as a number array": [t.bytes, 200_000, (count: number) => `[${list(count, () => "200")}]`],
  "nested DTOs": [HallDto, 1900, (count: number) => `{"seats":[${list(count, () => '{"row":1}')}]}`],
} as const;

const heap = () => (
  globalThis.gc!(),
  globalThis.gc!(),
  process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers
);

console.log("| input | items | time | memory held |\n| --- | ---: | ---: | ---: |");
for (const [name, [schema, count, json]] of Object.entries(CASES)) {
  const kept: unknown[] = [];
  @service("Scale")
  class Scale {
    @remote({ args: [schema] })
    async take(value: unknown) {
      kept.push(value);
    }
  }
  const handler = toFetchHandler(createApi().fromValue(Scale, new Scale()));

  async function measure(count: number) {
    const body = `[${json(count)}]`;
    const times = [];
    for (let run = 0; run < RUNS; run++) {
      const started = (heap(), performance.now());
      const { status } = await handler(
        new Request("http://localhost/Scale/take", {
          method: "POST",
          headers: { "content-type": "application/json" },
          body,
        }),
      );
      times.push(performance.now() - started);
      if (status !== 200) throw new Error(`${name} got ${status}`);
    }
    const holding = heap();
    kept.length = 0;
    return { time: times.sort((a, b) => a - b)[RUNS >> 1]!, memory: holding - heap() };
  }

  const large = await measure(count * 10);
  const small = await measure(count);
  const growth = (key: "time" | "memory") => `${(large[key] / small[key]).toFixed(1)}×`;
  console.log(
    `| ${name} | ${count.toLocaleString("en")} → ${(count * 10).toLocaleString("en")} | ${growth("time")} | ${growth("memory")} |`,
  );
}
