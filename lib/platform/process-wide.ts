const holder = globalThis as { [key: symbol]: Map<string, unknown> | undefined };
const values = (holder[Symbol.for("gangway")] ??= new Map<string, unknown>());

/**
 * One value for the whole process. The server and Next.js each bundle their own copy of lib/, so a module
 * variable would give two pools, two keyrings and two sets of refreshes under way.
 */
export function processWide<T>(name: string, create: () => T): T {
  if (!values.has(name)) values.set(name, create());
  return values.get(name) as T;
}
