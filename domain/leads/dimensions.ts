// What leads are counted, filtered and reported by. Counts, the ledger, filters, reports and the console all follow these
// lists.
import type { LeadRow } from '#db/tables.js'

/** The dimensions that are text on a lead. Each is a column of the same name in every table that groups leads. */
export const LABELS = ['source', 'campaign', 'product_id'] as const satisfies (keyof LeadRow)[]
export type Label = (typeof LABELS)[number]
export type Labels<Value = string | null> = Record<Label, Value>

/** Each dimension, and the column that holds it. The API calls the partner the client. */
const COLUMNS = {
  client: 'client_id',
  source: 'source',
  campaign: 'campaign',
  product: 'product_id',
} as const
export const DIMENSIONS = Object.keys(COLUMNS) as Dimension[]
export type Dimension = keyof typeof COLUMNS

export const MAX_LABEL_LENGTH = 255

export const columnOf = (dimension: Dimension): 'client_id' | Label => COLUMNS[dimension]

/** An object with one value for each label. */
export function byLabel<Value>(valueOf: (label: Label) => Value): Labels<Value> {
  const values = {} as Labels<Value>
  for (const label of LABELS) values[label] = valueOf(label)
  return values
}

/** The labels of a lead or of a query, and nothing else of it. */
export const labelsOf = <Value>(from: Labels<Value> | Partial<Labels<Value>>): Labels<Value> =>
  byLabel((label) => from[label] as Value)

/** A label as it is grouped by. It is empty if it is missing, or so long that its submission was refused. */
export const groupKey = (text: string | null | undefined): string =>
  text && (text.length <= MAX_LABEL_LENGTH || [...text].length <= MAX_LABEL_LENGTH) ? text : ''

export const groupKeysOf = (from: Partial<Labels>): Labels<string> =>
  byLabel((label) => groupKey(from[label]))
