import { isAlias, isPair, isScalar, type Node, parseDocument, type Scalar, visit } from "yaml";

/**
 * Parses YAML, which would take the name 1.10 for 1.1, 007 for 7 and `null` for nothing. Every key stays as it was
 * typed, and so does every value for which `holdsNames` is true, given the keys that lead to it.
 */
export function parseYaml(text: string, holdsNames: (keys: readonly string[]) => boolean): unknown {
  const document = parseDocument(text, { logLevel: "error", stringKeys: true });
  if (document.errors.length > 0) throw document.errors[0];
  const asTyped = (scalar: Scalar): void => {
    if (scalar.source) scalar.value = scalar.source;
  };
  visit(document, (_, node, path) => {
    const keys = path.filter(isPair).map(({ key }) => String(key));
    if (!(isScalar(node) || isAlias(node)) || !holdsNames(keys)) return;
    const named: Node | null = isAlias(node) ? (node.resolve(document) ?? null) : node;
    visit(named, { Scalar: (_, scalar) => asTyped(scalar) });
  });
  return document.toJS();
}
