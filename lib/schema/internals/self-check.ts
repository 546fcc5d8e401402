// This folder reads the private parts of class-validator and class-transformer. A release of either may change those without
// notice, and a rule, a cost guard or an `@Exclude` would then be off in silence. So start-up tries each reading on a sample.
import { Exclude, Expose, Transform, Type } from "class-transformer";
import { emptyClass } from "../declarations.js";
import { isMap } from "../kinds.js";
import type { Class } from "../schema.js";
import { isBuiltIn, type ValidatorClass } from "./built-in-rules.js";
import { guardOf } from "./cost-guards.js";
import { loadedModules } from "./loaded-modules.js";
import { isCondition, isNesting, type RuleMetadata, rulesByClass, rulesInForce, ruleStorage } from "./rule-metadata.js";
import { decoratorsOf } from "./transformer-decorators.js";
import { unreadableTransformer } from "./transformer-store.js";

const unreadableValidator = (what: string) =>
  new TypeError(`This class-validator is not one that class-remoting knows: ${what}. Use class-validator 0.14 or 0.15`);

/** Other tools list all that class-validator has stored, so these are taken out again. */
const samples: Class[] = [];

function sampleWith(...decorators: PropertyDecorator[]): Class {
  const sample = emptyClass("Sample");
  samples.push(sample);
  for (const decorate of decorators) decorate(sample.prototype as object, "sample");
  return sample;
}

function checkTransformer(): void {
  const typeFunction = () => Date;
  const options = { toPlainOnly: true };
  const sample = sampleWith(Expose({ name: "name" }), Exclude(options), Transform(String, options), Type(typeFunction));
  Exclude()(sample);
  const { properties, excluding } = decoratorsOf(sample);
  const { exposes, excludes, transforms, type } = properties.get("sample") ?? {};
  const findings = [
    exposes?.[0]?.name === "name",
    excludes?.[0]?.toPlainOnly,
    transforms?.[0]?.transformFn === String && transforms[0].options.toPlainOnly,
    type?.typeFunction === typeFunction,
    excluding[0] === sample,
  ];
  if (!findings.every(Boolean)) throw unreadableTransformer();
}

/** What is put into the store must come out of it as from the library's own search. */
function checkRuleStorage(storage: NonNullable<ReturnType<typeof ruleStorage>>): void {
  if (!isMap(rulesByClass())) throw unreadableValidator("its rules cannot be read");
  const parent = sampleWith();
  const child = class extends parent {};
  samples.push(child);
  const rules = [
    { target: parent, type: "one" },
    { target: parent, type: "other" },
    { target: child, type: "one" },
  ];
  for (const rule of rules)
    storage.addValidationMetadata({ ...rule, propertyName: "sample" } as unknown as RuleMetadata);
  const [ours, theirs] = [rulesInForce(child), storage.getTargetValidationMetadatas(child, "", false, false)];
  if (ours.length !== theirs.length || ours.some((rule, index) => rule !== theirs[index]))
    throw unreadableValidator("its rules cannot be read");
}

type Library = Record<string, ((...constraints: unknown[]) => PropertyDecorator) | undefined>;

/** The rules whose guards go by their names, and those that must also be told from an application's. */
const GUARDED =
  "ArrayUnique IsCreditCard IsCurrency IsDecimal IsEmail IsFQDN IsHSL IsIBAN IsIdentityCard IsISBN IsJWT IsLatLong IsLatitude " +
  "IsLongitude IsMobilePhone IsPassportNumber IsPostalCode IsRgbColor IsStrongPassword IsUrl";
const SIZES = ["ArrayMinSize", "ArrayMaxSize"];

/** The guard on `@ArrayUnique` answers `indexOf` from a table, which helps only as long as the rule asks that. */
function asksIndexOf({ constraintCls }: RuleMetadata): boolean {
  let hasAsked = false;
  const list = Object.assign([1], { indexOf: () => Number(!(hasAsked = true)) });
  void new (constraintCls as ValidatorClass)().validate(list);
  return hasAsked;
}

function checkRules(library: Library): void {
  function demand(name: string, test: (rule: RuleMetadata) => unknown, ...constraints: unknown[]): void {
    const decorator = library[name]?.(...constraints);
    const [rule] = decorator ? rulesInForce(sampleWith(decorator)) : [];
    if (!rule || !test(rule)) throw unreadableValidator(`@${name} is not recognised, so its cost could not be bounded`);
  }
  for (const name of GUARDED.split(" ")) demand(name, guardOf);
  for (const name of SIZES) demand(name, (rule) => isBuiltIn(rule) && rule.type === "customValidation", 1);
  demand("ArrayUnique", asksIndexOf);
  demand("IsJSON", ({ name }) => name === "isJson");
  demand("IsDefined", ({ type }) => type === "isDefined");
  demand("ValidateNested", isNesting);
  demand("ValidateIf", (rule) => isCondition(rule) && rule.constraints[0] === Boolean, Boolean);
}

/** The search through all modules is slow, so it ends with the first start-up that finds class-validator. */
let hasFoundValidator = false;
const checked = new WeakSet<object>();

function once<T extends object>(subject: T | undefined, check: (subject: T) => void): void {
  if (!subject || checked.has(subject)) return;
  check(subject);
  checked.add(subject);
}

/** The copies of class-validator that Node has loaded. A bundle shows none. */
function loadedValidators(): Library[] {
  // By a descriptor, since other libraries' exports may be getters or proxies.
  const has = (name: string) => (module: object) => Object.hasOwn(module, name);
  // An application's own index may export the same names again.
  const modules = ["cjs/index.js", "cjs\\index.js"].flatMap((ending) => loadedModules(ending));
  const all = modules.filter(has("getMetadataStorage")).filter(has("Validator")) as Library[];
  // This rule came with 0.14. Beside such a copy, an older one is some dependency's.
  const supported = all.filter(has("IsTimeZone"));
  return supported.length ? supported : all;
}

/** Throws unless the two libraries are as this folder expects. */
export function checkLibraries(): void {
  once(Expose, checkTransformer);
  once(ruleStorage(), checkRuleStorage);
  if (ruleStorage() && !hasFoundValidator) {
    const libraries = loadedValidators();
    libraries.forEach(checkRules);
    hasFoundValidator = libraries.length > 0;
  }
  for (const sample of samples.splice(0)) rulesByClass()?.delete(sample);
}
