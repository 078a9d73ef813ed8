import type { ComponentChildren, JSX } from 'preact'
import { download } from '../../api.js'
import { Card } from '../../components/layout.js'
import { Badge, Notice } from '../../components/states.js'
import { Table } from '../../components/table.js'
import { number } from '../../format.js'
import { refusedCsv, type Run } from './run.js'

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
  const titles = isDryRun ? ['Checking the file…', 'Nothing is stored yet'] : ['Importing…', 'Imported']
  const about = end
    ? `${isDryRun ? 'Ready' : 'Accepted'}: ${number(end.accepted)}. Duplicates: ${number(end.duplicates)}. Refused: ${number(end.rejected)}.`
    : start && `${number(rowsDone)} of ${number(start.total)} rows`
  const save = () => download(`${file.name.replace(/\.\w+$/, '')}.refused.csv`, refusedCsv(run), 'text/csv')
  const actions = (
    <>
      {(end ?? error) && refused.length > 0 && <button onClick={save}>Download refused rows</button>}
      {children}
    </>
  )

  return (
    <Card
      title={error ? 'The file was not imported in full' : titles[end ? 1 : 0]}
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
            {error.message} {!isDryRun && start && 'Import the same file again to add what is missing.'}
          </Notice>
        )}
        {start?.warnings.map(({ message }) => (
          <Notice key={message} tone="warn">
            {message}
          </Notice>
        ))}
      </div>
      {refused.length > 0 && (
        <Table
          rows={refused.slice(0, REFUSED_SHOWN)}
          columns={[
            ['Row', ({ row }) => row],
            ['Outcome', ({ outcome }) => <Badge of={outcome} />],
            ['Why', ({ errors }) => errors.map(({ message }) => message).join('; ')],
          ]}
        />
      )}
      {refused.length > REFUSED_SHOWN && (
        <footer class="muted">And {number(refused.length - REFUSED_SHOWN)} more.</footer>
      )}
    </Card>
  )
}
