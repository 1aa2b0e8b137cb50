import type { JSX } from 'preact';

/** One of a few views of the same thing. */
export function Switch<Value>({
  value,
  options,
  onChange,
}: {
  value: Value;
  options: readonly (readonly [Value, string])[];
  onChange: (value: Value) => unknown;
}): JSX.Element {
  return (
    <div class="switch">
      {options.map(([each, label]) => (
        <button key={label} type="button" aria-pressed={each === value} onClick={() => onChange(each)}>
          {label}
        </button>
      ))}
    </div>
  );
}
