// class-transformer's @Type needs Reflect.getMetadata. An import cannot be conditional, so where the application has
// a polyfill already, that one is put back: reflect-metadata breaks on top of some, such as @abraham/reflection.
import { earlierReflect } from "./before.js";
import "reflect-metadata/lite";

if (earlierReflect.getMetadata) {
  for (const name of Object.getOwnPropertyNames(Reflect)) {
    const earlier = earlierReflect[name];
    if (earlier) Object.defineProperty(Reflect, name, earlier);
    else Reflect.deleteProperty(Reflect, name);
  }
}
