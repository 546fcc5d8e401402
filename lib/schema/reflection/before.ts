/** `Reflect` as it was before reflect-metadata loaded. */
export const earlierReflect: Partial<Record<string, PropertyDescriptor>> = Object.getOwnPropertyDescriptors(Reflect);
