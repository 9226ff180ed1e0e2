// Refuses state that a module keeps for itself. The build holds lib/ three times, so each copy would have its own.

/** @typedef {import("eslint").Rule.Node} Node */
/** @typedef {Extract<Node, { type: "VariableDeclaration" }>} Declaration */

const STATEFUL = ["Map", "Set", "WeakMap", "WeakSet", "batched", "pLimit"];
const MUTATORS = [
  "add",
  "set",
  "delete",
  "clear",
  "push",
  "pop",
  "shift",
  "unshift",
  "splice",
  "sort",
  "reverse",
  "fill",
];

/** @param {Declaration["declarations"][number]["init"]} value */
function makesState(value) {
  if (value?.type !== "NewExpression" && value?.type !== "CallExpression") return false;
  // A collection that is made with its contents is a table, unless something changes it.
  const isTable = value.type === "NewExpression" && value.arguments.length > 0;
  return !isTable && value.callee.type === "Identifier" && STATEFUL.includes(value.callee.name);
}

/** Whether this use of a variable changes it, or something within it. @param {Node} use */
function isChange(use) {
  let target = use;
  while (target.parent?.type === "MemberExpression" && target.parent.object === target)
    target = target.parent;
  const { parent } = target;
  if (parent?.type === "AssignmentExpression") return parent.left === target;
  if (parent?.type === "UnaryExpression") return parent.operator === "delete";
  if (parent?.type !== "CallExpression") return parent?.type === "UpdateExpression";
  const { callee } = parent;
  const method =
    callee.type === "MemberExpression" && callee.property.type === "Identifier" ? callee.property.name : "";
  return callee === target
    ? MUTATORS.includes(method)
    : method === "assign" && parent.arguments[0] === target;
}

/** @type {import("eslint").Rule.RuleModule} */
export const noModuleState = {
  meta: {
    messages: { state: "A module keeps no state. Add it to the runtime, in lib/runtime/create-runtime.ts." },
  },
  create: (context) => ({
    "Program > VariableDeclaration, Program > ExportNamedDeclaration > VariableDeclaration"(
      /** @type {Declaration} */ node,
    ) {
      const uses = context.sourceCode.getDeclaredVariables(node).flatMap(({ references }) => references);
      const isState =
        node.kind !== "const" ||
        node.declarations.some(({ init }) => makesState(init)) ||
        uses.some(({ identifier }) => isChange(/** @type {Node} */ (identifier)));
      if (isState) context.report({ node, messageId: "state" });
    },
  }),
};
