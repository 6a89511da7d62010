import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { countOf, readableTime } from '../../broker/management/readable.ts';
import type { PodView, TransactionView } from '../../broker/management/shapes.ts';
import { change, withQuery } from '../api.ts';
import { Dialog } from '../parts/dialog.tsx';
import { Problems } from '../parts/problems.tsx';
import { podColumn, Table } from '../parts/table.tsx';
import { podParameter, type PodsProps, rowsOf, useEveryPod } from '../pods.ts';

type Row = TransactionView & { pod: PodView };
type Decision = { row: Row; outcome: keyof typeof verbs };

const verbs = { commit: 'Commit', rollback: 'Roll back' };

export function TransactionsPage({ pods }: PodsProps): JSX.Element {
  const lists = useEveryPod<TransactionView[]>(pods, 'transactions');
  const [decision, setDecision] = useState<Decision>();

  async function decide({ row, outcome }: Decision): Promise<void> {
    const path = `transactions/${encodeURIComponent(row.xid)}/${outcome}`;
    await change('POST', withQuery(path, { pod: podParameter(row.pod) }));
    lists.reload();
  }
  const buttons = (row: Row): JSX.Element => (
    <>
      <button onClick={() => setDecision({ row, outcome: 'commit' })}>{verbs.commit}</button>{' '}
      <button onClick={() => setDecision({ row, outcome: 'rollback' })}>{verbs.rollback}</button>
    </>
  );

  return (
    <>
      <h1>Prepared transactions</h1>
      <Problems of={lists.data?.failures} />
      <Table<Row>
        label="Prepared transactions"
        rows={rowsOf(lists, (transactions) => transactions)}
        keyOf={({ pod, xid }) => `${pod.id} ${xid}`}
        empty="No transaction waits for its transaction manager."
        columns={[
          {
            title: 'Format, global ID and branch',
            class: 'wide',
            cell: (row) => <code>{[row.formatId, row.globalId, row.branch].join(' ')}</code>,
          },
          podColumn(pods),
          { title: 'Begun', cell: ({ createdAt }) => readableTime(createdAt) },
          { title: 'Sends', class: 'number', cell: ({ sends }) => sends },
          { title: 'Acknowledgements', class: 'number', cell: ({ acknowledgements }) => acknowledgements },
          { title: 'Decide', cell: buttons },
        ]}
      />
      {decision && (
        <Dialog
          title={`${verbs[decision.outcome]} by hand`}
          action={{
            label: `${verbs[decision.outcome]} ${countOf(decision.row.sends + decision.row.acknowledgements, 'message')}`,
            destructive: true,
            run: () => decide(decision),
          }}
          onClose={() => setDecision(undefined)}
        >
          <p>
            The transaction manager may have decided otherwise for its other resources. It is told of a heuristic
            outcome.
          </p>
        </Dialog>
      )}
    </>
  );
}
