import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import { query } from '../../api.js'
import { Filters, useFilters } from '../../components/filters.js'
import { Field } from '../../components/form.js'
import { Card, Page } from '../../components/layout.js'
import { Empty } from '../../components/states.js'
import { useClientNames, useOwnClient } from '../../session.js'
import { DropZone } from './drop-zone.js'
import { ImportTabs, Undo } from './imports.js'
import { Outcome } from './outcome.js'
import { Review } from './review.js'
import { useImport } from './run.js'

function Importing({ path, file }: { path: string; file: File }) {
  const run = useImport(path, file)
  const id = (run.end ?? run.error) && run.start?.import_id
  return (
    <Outcome run={run} file={file}>
      {id && <Undo id={id} />}
      {id && (
        <a class="button" href={`/console/leads?import_id=${id}`}>
          Show its leads
        </a>
      )}
    </Outcome>
  )
}

export function Import(): JSX.Element {
  const { choices, nameOf } = useClientNames()
  const own = useOwnClient()
  const filters = useFilters('client_id')
  const client_id = own ?? filters.client_id
  const [file, setFile] = useState<File>()
  // Fixed when the import starts, so that nothing on the page can change it or start it again.
  const [started, setStarted] = useState<{ path: string; client: string }>()

  function startOver(): void {
    setFile(undefined)
    setStarted(undefined)
  }
  const pathFor = (options: Record<string, string>) =>
    `leads/import${query({ client_id, file_name: file?.name.slice(0, 255), ...options })}`

  return (
    <Page
      title="Import"
      about={file && started ? `${file.name}, for ${started.client}` : (file?.name ?? 'Add a file of leads.')}
      actions={file && <button onClick={startOver}>Choose another file</button>}
    >
      <ImportTabs current="New" />
      {!started && !own && (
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
          clientId={client_id}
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
