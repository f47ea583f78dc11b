// What the entry points declare, as the type checker sees it.
import { resolve } from "node:path";
import { API, SignatureKind, SymbolFlags } from "typescript/sync";

/** The `types` of each entry point, the `members` of each of these, and the `methodOptions` of each maker of a method. */
export function declarationsOf(entries) {
  const api = new API({ cwd: resolve(".") });
  try {
    const [{ program, checker }] = api.createSnapshot({ openProjects: [resolve("tsconfig.json")] }).getProjects();
    const found = { types: {}, members: {}, methodOptions: {} };
    const symbols = new Map();
    const isType = (name) => symbols.get(name).flags & SymbolFlags.Type;
    for (const entry of entries) {
      const file = checker.getSymbolAtLocation(program.getSourceFile(resolve(`src/${entry}.ts`)));
      const aliases = checker.getExportsOfModule(file);
      for (const alias of aliases) symbols.set(alias.name, checker.getAliasedSymbol(alias));
      found.types[entry] = aliases.map(({ name }) => name).filter(isType);
    }
    const reader = new MemberReader(checker, symbols);
    for (const [name, symbol] of symbols) {
      if (isType(name)) found.members[name] = reader.ofExport(symbol);
      else {
        const [call] = checker.getSignaturesOfType(checker.getTypeOfSymbol(symbol), SignatureKind.Call);
        if (checker.getReturnTypeOfSignature(call).getSymbol()?.name === "Method")
          found.methodOptions[name] = reader.ofType(checker.getParameterType(call, 0));
      }
    }
    return found;
  } finally {
    api.close();
  }
}

const choicesOf = (type) =>
  (type.isUnionType() ? type.getTypes() : [type]).flatMap((each) => (each.isStringLiteralType() ? each.value : []));

class MemberReader {
  constructor(
    private readonly checker,
    private readonly exported,
  ) {}

  /** Of a union of texts, these texts; of a class, its static members too. */
  ofExport(symbol) {
    const type = this.checker.getDeclaredTypeOfSymbol(symbol);
    const choices = choicesOf(type);
    if (choices.length > 0) return choices;
    const statics = symbol.flags & SymbolFlags.Class ? this.ofType(this.checker.getTypeOfSymbol(symbol)) : [];
    return [...this.ofType(type), ...statics.filter((name) => name !== "prototype")];
  }

  /** `name`; or where the member's type is not exported, `name=a|b` for a choice and `name.part` for an object. */
  ofType(type) {
    const { checker } = this;
    const members = checker.getPropertiesOfType(checker.getNonNullableType(type));
    return members
      .filter((member) => this.isPublic(member))
      .flatMap((member) => {
        const whole = checker.getNonNullableType(checker.getTypeOfSymbol(member));
        const item = checker.isArrayType(whole) ? checker.getTypeArguments(whole)[0] : whole;
        if (this.exported.has(item.getAliasSymbol()?.name)) return member.name;
        const choices = choicesOf(item);
        if (choices.length > 0) return `${member.name}=${choices.sort().join("|")}`;
        const parts = item.getSymbol()?.name === "__type" ? this.ofType(item) : [];
        return parts.length > 0 ? parts.map((part) => `${member.name}.${part}`) : member.name;
      });
  }

  private isPublic(member) {
    if (member.declarations.some(({ path }) => path.includes("node_modules"))) return false;
    return !this.checker.getJsDocTagsOfSymbol(member).some(({ name }) => name === "internal");
  }
}
