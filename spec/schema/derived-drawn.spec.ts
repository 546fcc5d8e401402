// Drawn models and derivations. Each derived model's verdicts are held against its source's.
import { expect } from "chai";
import { field, standardSchema, t } from "class-remoting";
import { IsOptional, MaxLength, MinLength, ValidateBy, ValidateIf } from "class-validator";
import { random } from "../support/random.js";
import { muteWarnings } from "../support/warnings.js";

const KEYS = ["a", "b", "c", "d"];
const TEXTS = ["", "x", "xx", "yy", "xxx"];

/** Ways for a rule to look at the field `other`. Each has a member of the class behind it. */
const LOOKS = [
  (other) => (object) => object[other] === "x",
  (other) => (object) => object[`${other}IsX`],
  (other) => (object) => object.isX(other),
  (other) => (object) => object.isStrict && object[other].length < 2,
  (other) => (object) => object.privately(other),
];

function drawModel(draw) {
  class Base {
    #wanted = "x";
    isStrict = true;
    isX(key) {
      return this[key] === "x";
    }
    privately(key) {
      return this[key] === this.#wanted;
    }
  }
  class Source extends Base {}
  const defaulted = new Set(KEYS.filter(() => draw.chance(4)));
  for (const key of KEYS) {
    Object.defineProperty(Base.prototype, `${key}IsX`, {
      get() {
        return this[key] === "x";
      },
    });
    field(defaulted.has(key) ? t.default(t.string, "x") : t.string)(Base.prototype, key);
    const look = () => draw.pick(LOOKS)(draw.pick(KEYS.filter((other) => other !== key)));
    const custom = (sees) => {
      // It has nothing to say of an object that lacks a field.
      const isWhole = (object) => KEYS.every((one) => object[one] !== undefined);
      const validate = (value, { object }) => value !== "yy" || !isWhole(object) || !sees(object);
      return ValidateBy({ name: "custom", validator: { validate } });
    };
    const RULES = [
      () => MinLength(1),
      () => MaxLength(2),
      () => IsOptional(),
      () => ValidateIf(look()),
      () => ValidateIf(look()),
      () => MinLength(2, { validateIf: look() }),
      () => custom(look()),
    ];
    // A subclass's rules replace those of the same kind.
    for (const { prototype } of [Base, Source])
      for (const rule of draw.some(2, () => draw.pick(RULES)())) rule(prototype, key);
  }
  return { Source, defaulted };
}

function drawDerivation(draw, Source) {
  let [Model, keys, isPartial] = [Source, KEYS, false];
  const steps = Array.from({ length: 1 + draw.below(3) }, (_, index) => {
    const step = draw.pick(["pick", "omit", "partial", "extend", ...(index ? ["subclass"] : [])]);
    const left = keys.length > 1 && draw.chance(2) ? [draw.pick(keys)] : [];
    if (step === "pick" || step === "omit") keys = keys.filter((key) => !left.includes(key));
    isPartial ||= step === "partial";
    Model = {
      pick: () => t.pick(Model, ...keys),
      omit: () => t.omit(Model, ...left),
      partial: () => t.partial(Model),
      extend: () => t.extend(Model, { [`added${index}`]: t.option(t.int) }),
      subclass: () => class extends Model {},
    }[step]();
    return step;
  });
  return { Model, keys, isPartial, steps };
}

const refusedBy = (Model, value) => [
  ...new Set((standardSchema(Model)["~standard"].validate(value).issues ?? []).map(({ path }) => path[0])),
];

describe("a drawn derived model", () => {
  it("accepts nothing that its source refuses, and with all of the fields gives the same verdicts", () => {
    const counts = { refusedAtStart: 0, equal: 0, refusals: 0, partly: 0 };
    muteWarnings();
    for (let run = 0; run < 400; run++) {
      const draw = random(`derived ${run}`);
      const { Source, defaulted } = drawModel(draw);
      const { Model, keys, isPartial, steps } = drawDerivation(draw, Source);
      try {
        standardSchema(Model);
      } catch (error) {
        const [, needed] = /has a condition that reads (\w+), which this model leaves out/.exec(error.message) ?? [];
        expect(
          KEYS.filter((key) => !keys.includes(key)),
          error.message,
        ).to.include(needed);
        counts.refusedAtStart++;
        continue;
      }
      for (let index = 0; index < 12; index++) {
        const whole = Object.fromEntries(KEYS.map((key) => [key, draw.pick(TEXTS)]));
        const sent = keys.filter(() => !isPartial || !draw.chance(4));
        const lacking = KEYS.filter((key) => !sent.includes(key));
        // What is not sent may be anything, unless the source has a default for it.
        for (const key of lacking) if (defaulted.has(key)) whole[key] = "x";
        const theirs = refusedBy(Source, whole).filter((key) => sent.includes(key));
        const ours = refusedBy(Model, Object.fromEntries(sent.map((key) => [key, whole[key]])));
        const about = `run ${run}: ${steps.join()} of ${JSON.stringify(whole)}`;
        counts.refusals += theirs.length;
        counts[lacking.length ? "partly" : "equal"]++;
        if (!lacking.length) expect(ours, about).to.have.members(theirs);
        else expect(ours, about).to.include.members(theirs.filter((key) => whole[key] !== "yy"));
      }
    }
    for (const [name, count] of Object.entries(counts)) expect(count, name).to.be.above(10);
  });
});
