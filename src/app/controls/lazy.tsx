import type { ComponentType, JSX } from 'preact';
import { Problem } from './form.tsx';
import { useLoaded } from './use-loaded.ts';

/** For a part of the app that the first screen does not need. */
export function lazy<Props extends object>(load: () => Promise<ComponentType<Props>>): (props: Props) => JSX.Element {
  let loaded: { Part: ComponentType<Props> } | undefined;

  return (props) => {
    const { error } = useLoaded(async () => {
      loaded ??= { Part: await load() };
    }, []);

    return loaded ? (
      <loaded.Part {...props} />
    ) : (
      <Problem text={error && 'This part of Holdfast could not be loaded. Reload the page.'} />
    );
  };
}
