// The terms of `--only`, as validator/patterns/terms.py reads them. A test holds the two to the same answers.

/** @param {string} name */
function plainName(name) {
  const bare = name.replace(/^[[\] ]+|[[\] ]+$/g, "").toUpperCase();
  return /^0X[0-9A-F]+$/.test(bare) ? bare.replace(/^0X0+(?=.)/, "0X") : bare;
}

/** @typedef {{names: string[], registers?: string[], direction?: string, isNumbered?: boolean}} Subject */

/** @param {string} word @returns {(subject: Subject) => boolean} */
function readTerm(word) {
  const [, rest = word, reads, writes] = /^(.+?)\s*(?:(:reads?|→|->)|(:writes?|←|<-))$/i.exec(word) ?? [];
  const wanted = reads ? "→" : writes ? "←" : "";
  const cut = rest.lastIndexOf(rest.includes(":") ? ":" : " ");
  const [whole, owner, register] = [rest, rest.slice(0, Math.max(cut, 0)), rest.slice(cut + 1)].map(plainName);
  /** @param {string} name */
  const isNamed = (name) => (register.endsWith("*") ? name.startsWith(register.slice(0, -1)) : name === register);
  return ({ names, registers = [], direction, isNumbered }) =>
    (!wanted || wanted === direction) &&
    (names.includes(whole) || registers.some((name) => name && (owner ? names.includes(owner) : isNumbered || !name.startsWith("[")) && isNamed(plainName(name))));
}

/** Returns whether any term in a text stands for a subject. With no term, all do. @param {string} text @returns {(subject: Subject) => boolean} */
export function readTerms(text) {
  const terms = text.split(",").map((word) => word.trim().replace(/\s+/g, " ")).filter(Boolean).map(readTerm);
  return (subject) => !terms.length || terms.some((covers) => covers(subject));
}
