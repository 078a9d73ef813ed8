import type { ComponentChildren, JSX } from 'preact'
import { dateTime } from '../format.js'
import { useAction, type Listing } from '../loading.js'
import { Empty, Loaded, Notice } from './states.js'

export type TableColumn<T> = [
  heading: string,
  cell: (row: T) => ComponentChildren,
  kind?: 'number' | 'actions' | 'nowrap' | 'prose' | 'select',
]

export const createdColumn = (heading: string): TableColumn<{ created_at: string }> => [
  heading,
  ({ created_at }) => <span class="muted">{dateTime(created_at)}</span>,
  'nowrap',
]

/** A row with an id keeps its open dialog through a reload. On a phone each row becomes a small card, with its headings beside the values. */
export function Table<T>({ rows, columns }: { rows: T[]; columns: TableColumn<T>[] }): JSX.Element {
  return (
    <table class="rows">
      <thead>
        <tr>
          {columns.map(([heading, , kind]) => (
            <th key={heading} scope="col" class={kind}>
              <span class={kind === 'actions' || kind === 'select' ? 'unseen' : undefined}>{heading}</span>
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={(row as { id?: string }).id ?? row}>
            {columns.map(([heading, cell, kind]) => (
              <td key={heading} data-heading={heading} class={kind}>
                <div>{cell(row)}</div>
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  )
}

interface ListProps<T> {
  of: Listing<T>
  columns: TableColumn<T>[]
  empty: [title: string, advice?: ComponentChildren]
}

/** One of the API's lists, with its loading, empty and error states and its further pages. */
export function List<T>({ of, columns, empty }: ListProps<T>): JSX.Element {
  const { busy, error, run } = useAction()
  const { more } = of
  return (
    <>
      <Loaded of={of}>
        {(rows) =>
          rows.length > 0 ? (
            <Table rows={rows} columns={columns} />
          ) : (
            <Empty title={more ? 'Nothing so far' : empty[0]}>
              {more ? 'Only a part has been searched.' : empty[1]}
            </Empty>
          )
        }
      </Loaded>
      {more && (
        <footer>
          {error && <Notice tone="bad">{error.message}</Notice>}
          <button aria-busy={busy} onClick={() => run(more)}>
            {of.data?.length ? 'Show more' : 'Search further'}
          </button>
        </footer>
      )}
    </>
  )
}
