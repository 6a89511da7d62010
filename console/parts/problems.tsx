import type { JSX } from 'preact';

export function Problems({ of }: { of: readonly (string | null | undefined)[] | undefined }): JSX.Element {
  return (
    <>
      {of?.filter(Boolean).map((problem) => (
        <p key={problem} class="notice bad" role="alert">
          {problem}
        </p>
      ))}
    </>
  );
}
