import type { ComponentChildren, JSX } from 'preact'
import { Card } from '../../components/layout.js'
import { Badge, Notice } from '../../components/states.js'
import { Table } from '../../components/table.js'
import { download } from '../../files.js'
import { number } from '../../format.js'
import { useCan } from '../../session.js'
import { reasonsOf, sentence } from '../../words.js'
import { refusedCsv, type Run, type Totals } from './run.js'

const REFUSED_SHOWN = 5

interface Props {
  run: Run
  file: File
  isDryRun?: boolean
  children?: ComponentChildren
}

/** How far an import or a dry run has come, and what it refused. */
export function Outcome({ run, file, isDryRun, children }: Props): JSX.Element {
  const { start, end, error, refused, rowsDone } = run
  const titles = isDryRun
    ? ['Checking the file…', 'Nothing is stored yet', 'The file could not be checked']
    : ['Importing…', end?.accepted ? 'Imported' : 'Nothing was imported', 'The file was not imported in full']
  // A dry run speaks of the rows that are left, and an import of all.
  const before = isDryRun ? start?.resumed : undefined
  const of = (total: keyof Totals) => number((end?.[total] ?? 0) - (before?.[total] ?? 0))
  // Whoever may export gets the refused rows of an import from the server, with those of its earlier runs.
  const hasOwnCopy = !useCan()('leads:export', 'leads:read') || isDryRun
  const about = end
    ? `${isDryRun ? 'Ready' : 'Accepted'}: ${of('accepted')}. Duplicates: ${of('duplicates')}. Refused: ${of('rejected')}.`
    : start && `${number(rowsDone)} of ${number(start.total)} rows`
  const save = () => download(`${file.name.replace(/\.\w+$/, '')}.refused.csv`, refusedCsv(run), 'text/csv')
  const actions = (
    <>
      {hasOwnCopy && (end ?? error) && refused.length > 0 && (
        <button onClick={save}>Download refused rows</button>
      )}
      {children}
    </>
  )

  return (
    <Card
      title={titles[error ? 2 : end ? 1 : 0]}
      about={<span role="status">{about}</span>}
      actions={actions}
    >
      <div class="stack">
        {!error && (
          <progress
            class="wide"
            aria-label="Progress"
            max={start?.total || 1}
            value={end ? start?.total || 1 : start && rowsDone}
          />
        )}
        {error && (
          <Notice tone="bad">
            {error.message}{' '}
            {!isDryRun && start && 'The rows that were stored stay, and Resume goes on after them.'}
          </Notice>
        )}
        {start?.warnings
          .filter(({ field }) => !isDryRun || field !== 'client_id')
          .map(({ message }) => (
            <Notice key={message} tone="warn">
              {sentence(message)}
            </Notice>
          ))}
      </div>
      {refused.length > 0 && (
        <Table
          rows={refused.slice(0, REFUSED_SHOWN)}
          columns={[
            ['Row', ({ row }) => row],
            ['Outcome', ({ outcome }) => <Badge of={outcome} />],
            ['Why', ({ errors }) => reasonsOf(errors)],
          ]}
        />
      )}
      {refused.length > REFUSED_SHOWN && (
        <footer class="muted">And {number(refused.length - REFUSED_SHOWN)} more.</footer>
      )}
    </Card>
  )
}
