import { propertiesOf, type Property } from "../../../schema/dto/properties.js";
import { travels } from "../../../schema/exposure.js";
import { classOf, type Instance, isObject } from "../../../schema/kinds.js";
import type { Class, DtoNode } from "../../../schema/schema.js";
import type { Side } from "../../../schema/side.js";
import type { Write } from "../write-scalars.js";
import { DtoWriting } from "./writing.js";

/** A DTO in an argument, or one that is stored. Its conversions are the server's to make. */
class ClientWriting extends DtoWriting {
  protected members(value: Instance, type: Class, _isTyped: boolean, skipped?: string): string[] {
    const { direction } = this.side;
    const own = direction === "response" ? classOf(value) : undefined;
    const properties = propertiesOf(type, this.side).filter(({ key }) => !own || travels(own, key, direction));

    /** A function that chooses the class was written for what the server receives, so an instance's own class comes first. */
    function typeOf({ fixed, choose, key }: Property, given: unknown): Class | undefined {
      const first: unknown = Array.isArray(given) ? given[0] : given;
      if (!choose || (isObject(first) && classOf(first))) return fixed;
      const byWireName = Object.fromEntries(properties.map(({ key, name }) => [name, value[key]]));
      return choose({ object: { ...value, ...byWireName }, newObject: value, property: key });
    }

    const write = (property: Property) => {
      const { key, transform } = property;
      const isMethod = property.computed === "method" && direction === "response";
      const found = isMethod ? (value[key] as (() => unknown) | undefined)?.() : value[key];
      if (key === skipped || found === undefined || typeof found === "function") return "";
      const given = transform ? transform(found, value) : found;
      return this.member(property, given, () => typeOf(property, given));
    };
    const { report } = this;
    return report.map(
      properties,
      (property) => report.convert(() => write(property), undefined) as string,
      ({ key }) => key,
    );
  }
}

export function clientDtoWriter({ type }: DtoNode, side: Side): Write {
  return (value, report) =>
    isObject(value) ? new ClientWriting(side, report).value(value, type) : report.expected("an object", value);
}
