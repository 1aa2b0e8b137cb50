import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  and,
  attribute,
  constant,
  encodings,
  entities,
  exists,
  find,
  not,
  or,
  pattern,
  TribleSet,
  trible,
  Variable,
  valueInRange,
  valueRange,
} from '../../src/tribles/public.ts';
import { expectCode } from '../support/failure.ts';

const idOf = (number) => number.toString(16).padStart(32, '0');

describe('against a twin that tries every value for every variable', () => {
  // Entities, attributes and values are all ids from one small range, so any position can join any other.
  const DOMAIN = [1, 2, 3, 4];
  const NAMES = ['x', 'y', 'z'];
  const attributeOf = (number) => attribute('edge', encodings.id, idOf(number));
  const setOf = (triples) => new TribleSet(triples.map(([e, a, v]) => trible(idOf(e), attributeOf(a), idOf(v))));

  const numbers = fc.constantFrom(...DOMAIN);
  const names = fc.constantFrom(...NAMES);
  const terms = fc.oneof({ arbitrary: names, weight: 3 }, numbers);
  const bounds = fc.option(numbers, { nil: undefined });
  const triples = (most) => fc.array(fc.tuple(numbers, numbers, numbers), { maxLength: most, size: 'max' });

  const { query } = fc.letrec((tie) => ({
    query: fc.oneof(
      { maxDepth: 3 },
      { arbitrary: fc.tuple(fc.constant('pattern'), terms, numbers, terms), weight: 3 },
      fc.tuple(fc.constant('pattern'), terms, names, names),
      fc.tuple(fc.constantFrom('constant', 'odd'), names, numbers),
      fc.tuple(fc.constantFrom('range', 'inRange'), names, bounds, bounds, bounds),
      { arbitrary: fc.tuple(fc.constantFrom('and', 'or'), tie('query'), tie('query')), weight: 4 },
      fc.tuple(fc.constant('not'), tie('query')),
      fc.tuple(fc.constant('exists'), tie('query'), names),
    ),
  }));

  function holds([kind, ...args], facts, values) {
    const [first, second, third, fourth] = args;
    const of = (term) => values[term] ?? term;
    const isInRange = () => of(first) >= (second ?? 0) && of(first) <= (third ?? 9);

    return {
      pattern: () => facts.some((fact) => fact.every((number, index) => number === of(args[index]))),
      constant: () => of(first) === second,
      odd: () => of(first) % 2 === 1,
      range: isInRange,
      inRange: () => isInRange() && facts.some(([, a, v]) => v === of(first) && a === (fourth ?? a)),
      and: () => args.every((each) => holds(each, facts, values)),
      or: () => args.some((each) => holds(each, facts, values)),
      not: () => !holds(first, facts, values),
      exists: () => DOMAIN.some((number) => holds(first, facts, { ...values, [second]: number })),
    }[kind]();
  }

  /** A caller's own constraint, which proposes reluctantly, so that the built-in ones get their turn. */
  const oneOf = (variable, allowed, estimate) => ({
    variables: [variable],
    estimate: () => estimate,
    propose: () => allowed.map((number) => encodings.id.encode(idOf(number))),
    confirm: (_, binding) => allowed.map(idOf).includes(binding.get(variable)),
  });

  const ranging = (constraint, variables) => and(constraint, ...variables.map((each) => oneOf(each, DOMAIN, 1000)));

  function build([kind, ...args], set, scope) {
    const [first, second, third, fourth] = args;
    const of = (term) => scope[term] ?? (term && idOf(term));

    return {
      pattern: () => pattern(set, of(first), scope[second] ?? attributeOf(second), of(third)),
      constant: () => constant(of(first), of(second)),
      odd: () => oneOf(of(first), [1, 3], second),
      range: () => valueRange(of(first), of(second), of(third)),
      inRange: () => valueInRange(set, of(first), of(second), of(third), fourth && attributeOf(fourth)),
      and: () => and(...args.map((each) => build(each, set, scope))),
      not: () => not(build(first, set, scope)),

      or() {
        const branches = args.map((each) => build(each, set, scope));
        return or(...branches.map((each) => ranging(each, and(...branches).variables)));
      },

      exists() {
        const hidden = new Variable(encodings.id);
        const inner = build(first, set, { ...scope, [second]: hidden });
        return exists([hidden], ranging(inner, [hidden, ...inner.variables]));
      },
    }[kind]();
  }

  function check(queries, [base, removed, added], wanted) {
    // Built in steps, so that it has several parts, and masked rows.
    const set = added.reduce((each, triple) => each.union(setOf([triple])), setOf(base).difference(setOf(removed)));
    const facts = [...base.filter((fact) => !removed.some((each) => `${each}` === `${fact}`)), ...added];

    const every = DOMAIN.flatMap((x) => DOMAIN.flatMap((y) => DOMAIN.map((z) => ({ x, y, z }))));
    const expected = every
      .filter((values) => queries.every((each) => holds(each, facts, values)))
      .map((values) => wanted.map((name) => idOf(values[name])).join());

    const rows = find(Object.fromEntries(wanted.map((name) => [name, encodings.id])), (variables) => {
      const scope = Object.fromEntries(NAMES.map((name) => [name, variables[name] ?? new Variable(encodings.id)]));
      return ranging(and(...queries.map((each) => build(each, set, scope))), Object.values(scope));
    });

    expect([...rows].map((row) => Object.values(row).join()).sort()).toEqual([...new Set(expected)].sort());
    return expected.length > 0 && expected.length < every.length;
  }

  const sets = fc.tuple(triples(70), triples(8), triples(3));

  test('random queries give the same rows, each once', () => {
    let telling = 0;
    fc.assert(
      fc.property(fc.array(query, { minLength: 1, maxLength: 3 }), sets, fc.subarray(NAMES), (...args) => {
        telling += Number(check(...args));
      }),
      { numRuns: 1500 },
    );
    expect(telling).toBeGreaterThan(500);
  });

  test('and so do cycles', () => {
    const triangle = (a, b, c) => [
      ['pattern', 'x', a, 'y'],
      ['pattern', 'y', b, 'z'],
      ['pattern', 'z', c, 'x'],
    ];
    fc.assert(
      fc.property(numbers, numbers, numbers, sets, fc.subarray(NAMES), (a, b, c, ...rest) => {
        check(triangle(a, b, c), ...rest);
      }),
      { numRuns: 300 },
    );
  });
});

const name = attribute('name', encodings.shortString);
const degrees = attribute('degrees', encodings.float);
const places = entities(
  { name, degrees },
  Array.from({ length: 1000 }, (_, index) => ({ name: `place ${index}`, degrees: index / 2 - 250 })),
);

function counting(variable) {
  const spy = { count: 0, variables: [variable], confirm: () => ++spy.count > 0 };
  return spy;
}

test('results are lazy, and can be read again, even in turns', () => {
  let spy;
  const rows = find({ place: encodings.id, called: encodings.shortString }, ({ place, called }) => {
    spy = counting(place);
    return and(spy, pattern(places, place, name, called));
  });
  expect(spy.count).toBe(0);

  const [first, second] = [rows[Symbol.iterator](), rows[Symbol.iterator]()];
  const pairs = [1, 2, 3].map(() => [first.next().value, second.next().value]);
  expect(pairs.map(([row]) => row)).toEqual(pairs.map(([, row]) => row));
  expect([spy.count, new Set(pairs.map(([row]) => row.called)).size]).toEqual([6, 3]);
});

test('valueInRange looks only at the range, negatives included, and valueRange at all that is proposed', () => {
  const looked = [(...args) => valueInRange(places, ...args, degrees), valueRange].map((range) => {
    let spy;
    const rows = find({ value: encodings.float }, ({ value }) => {
      spy = counting(value);
      return and(spy, range(value, -1, 0.5), pattern(places, new Variable(encodings.id), degrees, value));
    });

    expect([...rows].map(({ value }) => value).sort((left, right) => left - right)).toEqual([-1, -0.5, 0, 0.5]);
    return spy.count;
  });

  expect(looked).toEqual([4, 1000]);
});

test.each([
  ['Nothing proposes values for the variable "x"', ({ x }) => valueRange(x, 1, 2)],
  ['No constraint has the variable "x"', () => and()],
  ['Only some branches', ({ x }) => or(constant(x, 1), constant(new Variable(encodings.float), 1))],
  ['different encodings', ({ x }) => pattern(places, idOf(1), name, x)],
  ['not a valid id', ({ x }) => pattern(places, 'nobody', degrees, x)],
  ['needs a list of `variables`', () => ({})],
  ['must propose 32 bytes', ({ x }) => ({ ...counting(x), estimate: () => 1, propose: () => [7] })],
])('a mistake is named: %s', async (message, build) => {
  const error = await expectCode(() => [...find({ x: encodings.float }, build)], 'INVALID_ARGUMENT');
  expect(error.message).toContain(message);
});
