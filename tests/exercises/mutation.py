"""Make the slips that students make, one at a time, in the source of a solution."""

import ast
from copy import deepcopy

OPERATORS = {
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.GtE],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE],
    ast.Eq: [ast.NotEq],
    ast.NotEq: [ast.Eq],
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div],
    ast.Div: [ast.Mult],
    ast.And: [ast.Or],
    ast.Or: [ast.And],
    ast.BitAnd: [ast.BitOr],
    ast.BitOr: [ast.BitAnd],
}
OPPOSITES = [
    ("min", "max"),
    ("minimum", "maximum"),
    ("argmin", "argmax"),
    ("any", "all"),
    ("floor", "ceil"),
]
OPPOSITE = dict(OPPOSITES) | {b: a for a, b in OPPOSITES}
COUNTING = {"range", "arange", "islice"}


def mutants(source):
    """Return each mutant's source by its name, which reads ``line: before -> after``.

    The line is the beginning of the statement, so a name outlives edits elsewhere.
    """
    tree, found = ast.parse(source), {}
    seen = {ast.unparse(tree)}
    for path, node, statement in walk(tree):
        for slip in slips(node):
            text = ast.unparse(replaced(tree, path, slip))
            if text not in seen:
                seen.add(text)
                name = stem = (
                    f"{head(statement)[:30].strip()}: {head(node)} -> {head(slip)}"
                )
                count = 1
                while name in found:
                    count += 1
                    name = f"{stem} #{count}"
                found[name] = text
    return found


def slips(node):
    """Yield what a slip might put in the node's place."""
    match node:
        case ast.Compare(left, operators, rights):
            for i, operator in enumerate(operators):
                for other in OPERATORS.get(type(operator), []):
                    changed = [*operators[:i], other(), *operators[i + 1 :]]
                    yield ast.Compare(left, changed, rights)
        case ast.BinOp(left, operator, right):
            for other in OPERATORS.get(type(operator), []):
                yield ast.BinOp(left, other(), right)
            yield left
            if not isinstance(operator, ast.Pow | ast.Div | ast.FloorDiv | ast.Mod):
                yield right
        case ast.BoolOp(operator, values):
            yield ast.BoolOp(OPERATORS[type(operator)][0](), values)
            for rest in without_one(values):
                yield ast.BoolOp(operator, rest) if len(rest) > 1 else rest[0]
        case ast.UnaryOp(_, operand) | ast.Attribute(operand, "T"):
            yield operand
        case ast.IfExp(_, body, orelse):
            yield from (body, orelse)
        case ast.Constant(bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(int(value) | float(value)) if value == int(value):
            yield from (literal(value + 1), literal(value - 1))
        case ast.Constant(float(value)):
            yield from (literal(value * 2), literal(value / 2))
        case ast.Slice(lower, upper, step):
            yield from (ast.Slice(end, upper, step) for end in off_by_one(lower))
            yield from (ast.Slice(lower, end, step) for end in off_by_one(upper))
        case ast.Call():
            yield from slips_of_call(node)
        case ast.AugAssign(target, operator, value):
            for other in OPERATORS.get(type(operator), []):
                yield ast.AugAssign(target, other(), value)
            yield ast.Pass()
        case ast.If(_, body, orelse):
            yield ast.If(ast.Constant(False), body, orelse)
        case ast.Assign() | ast.Break() | ast.Continue() | ast.Expr(ast.Call()):
            yield ast.Pass()


def slips_of_call(call):
    function, args, keywords = call.func, call.args, call.keywords
    name = getattr(function, "attr", None) or getattr(function, "id", "")
    if name in OPPOSITE:
        opposite = ast.unparse(function).removesuffix(name) + OPPOSITE[name]
        yield ast.Call(ast.Name(opposite), args, keywords)
    if name in {"min", "max", "minimum", "maximum", "abs", "sqrt", "clip", "sorted"}:
        yield from args
    if name in COUNTING:
        for i, argument in enumerate(args):
            for other in off_by_one(argument):
                yield ast.Call(function, [*args[:i], other, *args[i + 1 :]], keywords)
    if len(args) > 1:
        yield from (ast.Call(function, rest, keywords) for rest in without_one(args))
    yield from (ast.Call(function, args, rest) for rest in without_one(keywords))


def off_by_one(node):
    if node and not isinstance(node, ast.Constant):  # constants have slips of their own
        yield from (ast.BinOp(node, op(), ast.Constant(1)) for op in (ast.Add, ast.Sub))


def literal(value):
    return ast.parse(repr(value), mode="eval").body


def without_one(items):
    return [items[:i] + items[i + 1 :] for i in range(len(items))]


def walk(node, path=(), statement=None):
    """Yield each node below this one, with the way to it and the statement around it."""
    for field, value in ast.iter_fields(node):
        children = enumerate(value) if isinstance(value, list) else [(None, value)]
        for index, child in children:
            if isinstance(child, ast.AST):
                way = (*path, (field, index))
                around = child if isinstance(child, ast.stmt) else statement
                yield way, child, around
                yield from walk(child, way, around)


def replaced(tree, path, new):
    tree = parent = deepcopy(tree)
    for field, index in path[:-1]:
        parent = getattr(parent, field)
        parent = parent if index is None else parent[index]
    field, index = path[-1]
    if index is None:
        setattr(parent, field, new)
    else:
        getattr(parent, field)[index] = new
    return tree


def head(node):
    return ast.unparse(node).partition("\n")[0].removesuffix(":")
