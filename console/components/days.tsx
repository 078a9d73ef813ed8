// A range of days that the page's URL holds.
import type { ComponentChildren, JSX } from 'preact'
import { useLocation } from 'preact-iso'
import { query } from '../api.js'
import { addDays, addMonths, today } from '../centre.js'
import { Filters, useFilters } from './filters.js'
import { Field } from './form.js'
import { Tabs } from './layout.js'
import { Notice } from './states.js'

export type Range = [from: string, to: string]

function usualRanges(): Record<string, Range> {
  const now = today()
  const first = `${now.slice(0, 7)}-01`
  return {
    Today: [now, now],
    'Last 7 days': [addDays(now, -6), now],
    'Last 30 days': [addDays(now, -29), now],
    'This month': [first, now],
    'Last month': [`${addMonths(now.slice(0, 7), -1)}-01`, addDays(first, -1)],
  }
}

/** As many days, just before. */
export function rangeBefore([from, to]: Range): Range {
  const days = (Date.parse(to) - Date.parse(from)) / 86_400_000 + 1
  return [addDays(from, -days), addDays(from, -1)]
}

// A date field gives years such as 0002 while one is being typed.
const asDay = (text = '') =>
  /^2\d{3}-\d\d-\d\d$/.test(text) && !Number.isNaN(Date.parse(text)) ? text : undefined

export function useDays(daysByDefault = 30): Range {
  const filters = useFilters('from', 'to')
  const to = asDay(filters.to) ?? today()
  return [asDay(filters.from) ?? addDays(to, 1 - daysByDefault), to]
}

interface Props {
  range: Range
  /** Further filters. */
  fields?: ComponentChildren
  /** Shown while the range is one. */
  children: ComponentChildren
}

export function Days({ range: [from, to], fields, children }: Props): JSX.Element {
  const location = useLocation()
  const usual = Object.entries(usualRanges())
  return (
    <>
      <Tabs
        tabs={usual.map(([name, [first, last]]) => [
          location.path + query({ ...location.query, from: first, to: last }),
          name,
        ])}
        current={usual.find(([, range]) => range.join() === [from, to].join())?.[0] ?? ''}
      />
      <Filters defaults={{ from, to }}>
        <Field name="from" label="From" type="date" value={from} />
        <Field name="to" label="To" type="date" value={to} />
        {fields}
      </Filters>
      {from > to ? <Notice tone="info">The first day is after the last.</Notice> : children}
    </>
  )
}
