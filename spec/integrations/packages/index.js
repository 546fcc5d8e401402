// Specs import the packages through this file, which is where they resolve.
import "reflect-metadata";

export { ClassSerializerInterceptor, ValidationPipe } from "@nestjs/common";
export * as mappedTypes from "@nestjs/mapped-types";
export * as swagger from "@nestjs/swagger";
export { ApiProperty } from "@nestjs/swagger";
export * as mobx from "mobx";
export { default as mongoose } from "mongoose";
export * as sequelize from "sequelize";
