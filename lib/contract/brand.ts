/** Lets `instanceof` recognise an error that was made by another copy of this library. */
export function brand(type: new (...args: never[]) => Error, name: string): void {
  const mark = Symbol.for(`class-remoting.${name}`);
  Object.defineProperties(type.prototype, {
    [mark]: { value: true },
    name: { value: name, writable: true, configurable: true },
  });
  Object.defineProperty(type, Symbol.hasInstance, {
    value(this: unknown, value: unknown) {
      return this === type ? mark in Object(value) : Function.prototype[Symbol.hasInstance].call(this, value);
    },
  });
}
