import type { JSX } from 'preact'
import { useEffect, useState } from 'preact/hooks'
import { Card } from '../../components/layout.js'
import { Table } from '../../components/table.js'
import { fullName, number, phone } from '../../format.js'
import { useApiFacts } from '../../session.js'
import type { Column } from '../../types.js'
import { Columns } from './columns.js'
import { Outcome } from './outcome.js'
import { useImport } from './run.js'

const PREVIEW_ROWS = 10
// Targets that a column can have beyond a lead's own fields.
const MORE_TARGETS = ['full_name', 'other_phone', 'phone_code', 'area_code', 'address2']

interface Props {
  file: File
  pathFor: (options: Record<string, string>) => string
  onImport: (path: string) => void
}

/** A dry run of the file, which starts over whenever a column is corrected. */
export function Review({ file, pathFor, onImport }: Props): JSX.Element {
  const [fieldMap, setFieldMap] = useState<Record<string, string>>({})
  const [columns, setColumns] = useState<Column[]>([])
  const targets = [...(useApiFacts().data?.fields ?? []), ...MORE_TARGETS]
  const field_map = JSON.stringify(fieldMap)
  const run = useImport(pathFor({ field_map, dry_run: 'true' }), file)
  const read = run.start?.columns ?? run.error?.columns
  useEffect(() => read && setColumns(read), [read])
  const { accepted = 0, preview = [] } = run.end ?? {}

  return (
    <>
      <Outcome run={run} file={file} isDryRun>
        {accepted > 0 && (
          <button class="primary" onClick={() => onImport(pathFor({ field_map }))}>
            Import {number(accepted)} {accepted === 1 ? 'lead' : 'leads'}
          </button>
        )}
      </Outcome>
      <Columns
        columns={columns}
        targets={targets}
        about="How each one was read. Custom keeps a value under its own heading."
        fieldMap={fieldMap}
        onChange={setFieldMap}
      />
      {preview.length > 0 && (
        <Card title="Preview" about="The first leads, as they would be stored.">
          <Table
            rows={preview.slice(0, PREVIEW_ROWS)}
            columns={[
              ['Name', fullName],
              ['Phone', (lead) => lead.phone && phone(lead.phone), 'nowrap'],
              ['E-mail', (lead) => lead.email],
              ['Place', (lead) => [lead.city, lead.region, lead.postal_code].filter(Boolean).join(', ')],
              ['Custom', (lead) => Object.keys(lead.custom).join(', ')],
            ]}
          />
        </Card>
      )}
    </>
  )
}
