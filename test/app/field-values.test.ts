import { expect, it } from 'vitest';
import { fromTyped } from '../../src/app/facts/field-values.ts';

it.each([
  ['de', '1.250,50', 1250.5],
  ['de', '1.5', 1.5],
  ['de', '0.125', 0.125],
  ['de', '-1.250', -1250],
  ['fr', '1 250,5', 1250.5],
  ['en-US', '1,250.50', 1250.5],
  ['en-IN', '12,34,567', 1234567],
  ['en-US', '1e3', 1000],
])('in %s, %s is the number %d', (locale, typed, number) => {
  expect(fromTyped('number', typed, locale)).toBe(number);
});

it.each([
  ['en-US', '1.250,50'],
  ['en-US', '1,5'],
  ['de', '1,250.50'],
  ['en-US', 'ten'],
])('in %s, %s is refused', (locale, typed) => {
  expect(() => fromTyped('number', typed, locale)).toThrow('Type a number.');
});
