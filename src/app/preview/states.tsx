import { CircleAlert, Download, FileQuestion } from 'lucide-preact';
import type { JSX } from 'preact';
import { Button } from '../controls/buttons.tsx';
import { Empty } from '../controls/empty.tsx';
import { Spinner } from '../controls/form.tsx';
import { formatSize } from '../format.ts';

export function Pending({ error, text = 'Opening' }: { error?: string | undefined; text?: string }): JSX.Element {
  return error ? (
    <Empty icon={CircleAlert} title="This file cannot be shown">
      <span role="alert">{error}</span>
    </Empty>
  ) : (
    <p class="waiting pending">
      <Spinner />
      {text}
    </p>
  );
}

export function NoPreview({ size, onSave }: { size: number; onSave: () => unknown }): JSX.Element {
  return (
    <Empty
      icon={FileQuestion}
      title={size === 0 ? 'This file is empty' : 'There is no preview of this file'}
      action={<Button icon={Download} label="Download it" onClick={onSave} />}
    >
      {`It is ${formatSize(size)}. Download it to open it in another app.`}
    </Empty>
  );
}
