import type { ComponentChildren, JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { describeError } from '../api.ts';
import { reportLateFailure } from './late-failures.tsx';
import { Problems } from './problems.tsx';

export interface DialogAction {
  readonly label: string;
  readonly destructive?: boolean;
  readonly disabled?: boolean;
  readonly run: (form: FormData) => Promise<void>;
}

interface DialogProps {
  readonly title: string;
  readonly action?: DialogAction;
  readonly onClose: () => void;
  readonly children: ComponentChildren;
}

/** A modal form. The browser keeps the focus inside it, closes it on Escape and gives the focus back. */
export function Dialog({ title, action, onClose, children }: DialogProps): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  const [busy, setBusy] = useState(false);
  const [error, setError] = useState<string>();
  useLayoutEffect(() => dialog.current!.showModal(), []);

  async function submit(form: HTMLFormElement): Promise<void> {
    setBusy(true);
    try {
      await action?.run(new FormData(form));
      dialog.current?.close();
    } catch (failure) {
      if (dialog.current?.open) setError(describeError(failure));
      else reportLateFailure(title, failure);
    }
    setBusy(false);
  }

  return (
    <dialog ref={dialog} aria-label={title} onClose={onClose}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          void submit(event.currentTarget);
        }}
      >
        <h2>{title}</h2>
        {children}
        <Problems of={[error]} />
        <div class="toolbar end">
          <button type="button" onClick={() => dialog.current!.close()}>
            {action && !busy ? 'Cancel' : 'Close'}
          </button>
          {action && (
            <button class={action.destructive ? 'danger' : 'primary'} disabled={busy || action.disabled}>
              {action.label}
            </button>
          )}
        </div>
      </form>
    </dialog>
  );
}

/** Form fields here are all text. */
export const fieldText = (form: FormData, name: string): string => (form.get(name) as string | null) ?? '';
