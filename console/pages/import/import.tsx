import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import { at, query } from '../../api.js'
import { DialogButton } from '../../components/dialog.js'
import { useFilters } from '../../components/filters.js'
import { Field } from '../../components/form.js'
import { Card, Page } from '../../components/layout.js'
import { Empty } from '../../components/states.js'
import { counted, number } from '../../format.js'
import { useLoad } from '../../loading.js'
import { useCan, useClientNames, useClients, useOwnClient } from '../../session.js'
import { useThisPage, useUnfinished } from '../../unfinished.js'
import { DropZone } from './drop-zone.js'
import { ImportTabs, RefusedRows, Undo } from './imports.js'
import { Outcome } from './outcome.js'
import { Review } from './review.js'
import { useImport, type ImportOptions } from './run.js'

interface Props {
  options: ImportOptions
  file: File
  /** For a run that failed before it was known to have begun. */
  onReview: () => void
}

function Importing({ options, file, onReview }: Props) {
  const [again, setAgain] = useState<{ resume?: string }>({})
  const run = useImport({ ...options, ...again }, file, again)
  const { start, end, error, rowsDone } = run
  const id = start?.import_id ?? again.resume ?? options.resume
  const hasEnded = !!(end ?? error)
  const can = useCan()
  const record = useLoad(hasEnded && !!id && can('leads:read') && at('/imports/{id}', { id })).data
  const isUndone = typeof record?.undone === 'number'
  const isTest = useClients().data?.find(({ client_id }) => client_id === options.client_id)?.test_mode

  // One that ends while the user is elsewhere stays until they have seen it.
  const { isShown } = useThisPage()
  const progress = start ? `${number(rowsDone)} of ${number(start.total)} rows` : 'starting'
  const ending = error ? `${file.name} was not imported in full.` : `${file.name} is imported.`
  useUnfinished(
    hasEnded ? (!isShown || (!!error && !isUndone)) && ending : `Importing ${file.name}: ${progress}.`,
    !hasEnded ? 'Stop' : error && 'Dismiss',
  )

  if (isUndone)
    return (
      <Card
        title="This import was undone"
        about={`${counted(record.undone ?? 0, 'lead')} of ${number(record.accepted)} removed.`}
      />
    )
  return (
    <Outcome run={run} file={file}>
      {record && <RefusedRows of={record} />}
      {record && record.accepted > 0 && <Undo id={record.id} />}
      {record && record.accepted > 0 && (
        <a class="button" href={`/console/leads${query({ import_id: id, test: isTest ? 'true' : null })}`}>
          Show its leads
        </a>
      )}
      {error && (
        <button class="primary" onClick={() => (id ? setAgain({ resume: id }) : onReview())}>
          {id ? 'Resume' : 'Check the file again'}
        </button>
      )}
    </Outcome>
  )
}

export function Import(): JSX.Element {
  const { choices, nameOf } = useClientNames()
  const own = useOwnClient()
  const [chosen, choose] = useState(useFilters('client_id').client_id)
  const client_id = own ?? chosen
  const [file, setFile] = useState<File>()
  // Fixed when the import starts, so that nothing on the page can change it or start it again.
  const [started, setStarted] = useState<ImportOptions>()
  useUnfinished(file && !started && `${file.name} is not imported yet.`, 'Discard')
  const { hasWork } = useThisPage()

  function startOver(): void {
    setFile(undefined)
    setStarted(undefined)
  }
  const another =
    started && hasWork ? (
      <DialogButton
        text="Choose another file"
        title="Leave this import unfinished?"
        submit="Leave it"
        onSubmit={async () => startOver()}
      >
        <p>The rows that it has stored stay. To resume it later, choose the same file again.</p>
      </DialogButton>
    ) : (
      <button onClick={startOver}>Choose another file</button>
    )

  return (
    <Page
      title="Import"
      about={
        file && started
          ? `${file.name}, for ${nameOf(started.client_id)}`
          : (file?.name ?? 'Add a file of leads.')
      }
      actions={file && another}
    >
      <ImportTabs current="New" />
      {!started && !own && (
        <div class="filters" onInput={({ target }) => choose((target as HTMLSelectElement).value)}>
          <Field name="client_id" label="Partner" choices={[['', 'Choose…'], ...choices]} value={client_id} />
        </div>
      )}
      {!file ? (
        <DropZone onFile={setFile} />
      ) : client_id ? (
        <Review file={file} clientId={client_id} isPaused={!!started} onImport={setStarted} />
      ) : (
        <Card>
          <Empty title="Whose leads are these?">Choose the partner above.</Empty>
        </Card>
      )}
      {file && started && <Importing options={started} file={file} onReview={() => setStarted(undefined)} />}
    </Page>
  )
}
