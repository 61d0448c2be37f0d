// Describes elements as plain values, and patches the page to match, so that focus, scroll and
// typing survive live updates. A string is only ever made a text node: nothing is parsed as HTML.

const SVG = "http://www.w3.org/2000/svg";
const drawn = new WeakMap();

/** An element, as in `h("a.button.primary", { href }, "Open")`. `false` and `null` draw nothing. */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const hasProps = rest[0]?.constructor === Object;
  const { key, ...props } = hasProps ? rest.shift() : {};
  props.class = [...classes, props.class].filter(Boolean).join(" ") || null;
  return new Description(tag || "div", key, props, rest);
}

/** Makes the children of `parent` match `children`. */
export function render(parent, ...children) {
  const focused = document.activeElement;
  patchChildren(parent, flatten(children));
  if (focused !== document.activeElement && focused?.isConnected) {
    focused.focus({ preventScroll: true });
  }
}

class Description {
  constructor(tag, key, props, children) {
    Object.assign(this, { tag, key, props, children: flatten(children) });
  }
}

// What draws nothing keeps its place as empty text, so its neighbours are not rebuilt.
function flatten(children) {
  return children.flat(Infinity).map((child) => {
    if (child instanceof Description) return child;
    return child === false || child == null ? "" : String(child);
  });
}

function patchChildren(parent, children) {
  const existing = [...parent.childNodes];
  const keyOf = (node) => drawn.get(node)?.key;
  const keyed = new Map(existing.map((node) => [keyOf(node), node]));
  const unkeyed = existing.filter((node) => keyOf(node) === undefined);
  const nodes = children.map((child) => {
    const old = child.key === undefined ? unkeyed.shift() : keyed.get(child.key);
    keyed.delete(child.key);
    return patch(old, child, parent);
  });
  const kept = new Set(nodes);
  for (const node of existing) if (!kept.has(node)) node.remove();
  let next = parent.firstChild;
  for (const node of nodes) {
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  }
}

function patch(node, wanted, parent) {
  if (typeof wanted === "string") {
    if (!(node instanceof Text)) return new Text(wanted);
    if (node.data !== wanted) node.data = wanted;
    return node;
  }
  if (drawn.get(node)?.tag !== wanted.tag) {
    const inSvg = wanted.tag === "svg" || parent.namespaceURI === SVG;
    node = inSvg ? document.createElementNS(SVG, wanted.tag) : document.createElement(wanted.tag);
  }
  const before = drawn.get(node)?.props ?? {};
  patchChildren(node, wanted.children);
  for (const name of Object.keys({ ...before, ...wanted.props })) {
    if (before[name] !== wanted.props[name]) setProp(node, name, wanted.props[name]);
  }
  drawn.set(node, wanted);
  return node;
}

function setProp(node, name, value) {
  if (name.startsWith("on") || name === "checked") node[name] = value;
  else if (name === "style") node.style.cssText = value ?? "";
  else if (name === "value") setValue(node, String(value ?? ""));
  else if (value == null || value === false) node.removeAttribute(name);
  else node.setAttribute(name, value === true ? "" : value);
}

// Writing to a field that is being typed in would move its caret.
function setValue(node, value) {
  if (node !== document.activeElement) node.value = value;
}
