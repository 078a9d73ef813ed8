import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import { query } from '../../api.js'
import { Filters, useFilters } from '../../components/filters.js'
import { Field } from '../../components/form.js'
import { Card, Page } from '../../components/layout.js'
import { Empty } from '../../components/states.js'
import { useClientNames } from '../../session.js'
import { Outcome } from './outcome.js'
import { Review } from './review.js'
import { useImport } from './run.js'

function DropZone({ onFile }: { onFile: (file: File) => void }) {
  const [isOver, setOver] = useState(false)
  function take(files?: FileList | null): void {
    setOver(false)
    if (files?.[0]) onFile(files[0])
  }
  return (
    <label
      class={isOver ? 'drop over' : 'drop'}
      onDragOver={(event) => {
        event.preventDefault()
        setOver(true)
      }}
      onDragLeave={() => setOver(false)}
      onDrop={(event) => {
        event.preventDefault()
        take(event.dataTransfer?.files)
      }}
    >
      <strong>Drop a file here, or choose one</strong>
      <span class="muted">
        CSV, TSV or xlsx, up to 100 MiB and 500,000 rows. Nothing is stored until you say so.
      </span>
      <input class="unseen" type="file" onChange={(event) => take(event.currentTarget.files)} />
    </label>
  )
}

function Importing({ path, file }: { path: string; file: File }) {
  return <Outcome run={useImport(path, file)} file={file} />
}

export function Import(): JSX.Element {
  const { choices, nameOf } = useClientNames()
  const { client_id } = useFilters('client_id')
  const [file, setFile] = useState<File>()
  // Fixed when the import starts, so that nothing on the page can change it or start it again.
  const [started, setStarted] = useState<{ path: string; client: string }>()

  function startOver(): void {
    setFile(undefined)
    setStarted(undefined)
  }
  const pathFor = (options: Record<string, string>) => `leads/import${query({ client_id, ...options })}`

  return (
    <Page
      title="Import"
      about={
        file && started
          ? `${file.name}, for ${started.client}`
          : (file?.name ?? "Add a file of leads on a partner's behalf.")
      }
      actions={file && <button onClick={startOver}>Choose another file</button>}
    >
      {!started && (
        <Filters>
          <Field name="client_id" label="Partner" choices={[['', 'Choose…'], ...choices]} value={client_id} />
        </Filters>
      )}
      {!file ? (
        <DropZone onFile={setFile} />
      ) : started ? (
        <Importing path={started.path} file={file} />
      ) : client_id ? (
        <Review
          file={file}
          pathFor={pathFor}
          onImport={(path) => setStarted({ path, client: nameOf(client_id) })}
        />
      ) : (
        <Card>
          <Empty title="Whose leads are these?">Choose the partner above.</Empty>
        </Card>
      )}
    </Page>
  )
}
