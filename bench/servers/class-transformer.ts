import "reflect-metadata";
import { createServer } from "node:http";
import { instanceToPlain, plainToInstance, Type } from "class-transformer";
import {
  IsBoolean,
  IsDate,
  IsEmail,
  IsInt,
  IsNumber,
  IsUUID,
  Length,
  Max,
  Min,
  validate,
  ValidateNested,
} from "class-validator";
import Koa from "koa";
import { greet, ROWS, totalOf } from "../workloads.js";
import { readJson } from "./bare.js";

class Customer {
  @Length(1, 80) name!: string;
  @IsEmail() email!: string;
}

class Line {
  @Length(1, 32) sku!: string;
  @Length(1, 200) title!: string;
  @IsInt() @Min(1) @Max(1000) quantity!: number;
  @IsNumber() @Min(0) price!: number;
  @IsBoolean() gift!: boolean;
}

class Order {
  @IsUUID() id!: string;
  @IsDate() @Type(() => Date) placedAt!: Date;
  @ValidateNested() @Type(() => Customer) customer!: Customer;
  @ValidateNested({ each: true }) @Type(() => Line) lines!: Line[];
}

class Row {}
const rows = ROWS.map((row) => Object.assign(new Row(), row));

/** Each gives undefined to refuse its input. */
const methods: Record<string, (input: unknown) => unknown> = {
  "/Bench/greet": (name) => (typeof name === "string" ? greet(name) : undefined),
  "/Bench/order": async (plain) => {
    const order = plainToInstance(Order, plain);
    return (await validate(order)).length ? undefined : totalOf(order);
  },
  "/Bench/rows": (count) => (Number.isInteger(count) ? instanceToPlain(rows.slice(0, count as number)) : undefined),
};

export const koa = () =>
  createServer(
    new Koa()
      .use(async (ctx) => {
        const [input] = await readJson(ctx.req);
        const result = await methods[ctx.path]!(input);
        if (result === undefined) ctx.throw(400);
        ctx.type = "application/json";
        ctx.body = JSON.stringify(result);
      })
      .callback(),
  );
