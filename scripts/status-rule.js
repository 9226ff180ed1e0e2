// An ESLint rule: only lib/connections/apply-transition.ts may write a merchant's status or condition.

const FIELDS = ["status", "conditionCode", "conditionScope", "conditionSince"];
const PRISMA_WRITE = /^(create|update|upsert)/;
const SQL_WRITES = [
  /\bUPDATE\s+merchants\b(?:(?!\b(?:WHERE|FROM)\b)[\s\S])*\b(status|condition_\w+)\s*=/i,
  /\bINSERT\s+INTO\s+merchants\s*\([^)]*\b(status|condition_\w+)\b/i,
];

/** @type {import("eslint").Rule.RuleModule} */
export const noStatusWrite = {
  meta: { messages: { write: "Only applyTransition writes a status. Give it an event instead." } },
  create(context) {
    /** Goes by the type, so that a spread or a variable cannot hide the field. @param {object} node */
    function holdsStatus(node) {
      /** @type {import("typescript").Type} */
      const type = context.sourceCode.parserServices.getTypeAtLocation(node);
      const row = type.getNumberIndexType() ?? type;
      return FIELDS.some((field) => row.getProperty(field));
    }
    /** @param {import("eslint").JSSyntaxElement} node @param {string} text */
    function checkSql(node, text) {
      if (SQL_WRITES.some((pattern) => pattern.test(text))) context.report({ node, messageId: "write" });
    }
    /** @param {import("eslint").JSSyntaxElement & { value: object }} node */
    function checkData(node) {
      if (holdsStatus(node.value)) context.report({ node, messageId: "write" });
    }
    return {
      [`CallExpression[callee.object.property.name="merchant"][callee.property.name=${PRISMA_WRITE}] > ObjectExpression > Property[key.name=/^(data|create|update)$/]`]:
        checkData,
      TemplateLiteral: (node) => checkSql(node, node.quasis.map(({ value }) => value.raw).join("?")),
      Literal: (node) => checkSql(node, String(node.value)),
    };
  },
};
