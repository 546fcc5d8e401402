import "reflect-metadata";
import { Type } from "class-transformer";
import {
  IsBoolean,
  IsDate,
  IsEmail,
  IsInt,
  IsNumber,
  IsString,
  IsUUID,
  Length,
  Max,
  Min,
  ValidateNested,
} from "class-validator";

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

export class Order {
  @IsUUID() id!: string;
  @IsDate() @Type(() => Date) placedAt!: Date;
  @ValidateNested() @Type(() => Customer) customer!: Customer;
  @ValidateNested({ each: true }) @Type(() => Line) lines!: Line[];
}

export class Row {
  @IsInt() id!: number;
  @IsString() name!: string;
  @IsNumber() score!: number;
  @IsBoolean() active!: boolean;
  @IsDate() @Type(() => Date) createdAt!: Date;
}
