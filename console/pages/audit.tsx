import type { JSX } from 'preact'
import { at, query } from '../api.js'
import { Filters, useFilters } from '../components/filters.js'
import { Field } from '../components/form.js'
import { Card, Facts, Page } from '../components/layout.js'
import { useLeadLinks } from '../components/lead-names.js'
import { createdColumn, List } from '../components/table.js'
import { inWords, label } from '../format.js'
import { useList } from '../loading.js'
import { useNames } from '../products.js'
import { useClientNames, type Choice } from '../session.js'
import type { AuditEntry } from '../types.js'
import { valueInWords } from '../words.js'

const SUBJECTS: Choice[] = [
  ['client', 'Partners'],
  ['api_key', 'API keys'],
  ['inbound_url', 'Inbound URLs'],
  ['form', 'Hosted forms'],
  ['user', 'Users'],
  ['role', 'Roles'],
  ['lead', 'Erased and returned leads'],
  ['leads', 'Imports and exports'],
  ['import', 'Undone and resumed imports'],
  ['person', "People's data"],
  ['opt_out', 'Opt-outs'],
  ['do_not_call', 'Numbers taken off the list'],
  ['registry', 'Registries'],
  ['attempt', 'Results taken back or corrected'],
  ['adjustment', 'Adjustments'],
  ['product', 'Products'],
  ['buying_rule', 'Buying rules'],
  ['check', 'Checks'],
  ['calling_rule', 'Calling rules'],
  ['result_code', 'Result codes'],
  ['destination', 'Destinations'],
  ['webhook', 'Webhooks'],
  ['alert_channel', 'Alert channels'],
]

const isAboutLead = ({ action }: AuditEntry) => /^(lead|return|attempt)\./.test(action)

function Action({ entry: { action, details, before } }: { entry: AuditEntry }) {
  const named = useNames()
  const shown = (name: string, value: unknown) =>
    name === 'set' ? (value as string[]).map(inWords).join(', ') : named(valueInWords(value))
  const what = label(action).replace(/^Client/, 'Partner')
  const items = Object.entries(details).flatMap(([name, value]): [string, JSX.Element][] => {
    const old = before && name in before && shown(name, before[name])
    const now = shown(name, value)
    return name === 'password_changed' && !value
      ? []
      : [
          [
            label(name),
            <>
              {old && old !== now && `${old} → `}
              {now}
            </>,
          ],
        ]
  })
  if (items.length === 0) return <>{what}</>
  return (
    <details>
      <summary>{what}</summary>
      <Facts items={items} />
    </details>
  )
}

export function Audit(): JSX.Element {
  const filters = useFilters('subject', 'target', 'actor_name', 'from', 'to')
  const entries = useList(at('/audit', filters))
  const linkTo = useLeadLinks(entries.data?.filter(isAboutLead).map(({ target }) => target))
  const { choices } = useClientNames()
  function targetOf(entry: AuditEntry) {
    const { target, target_name, details } = entry
    if (target && isAboutLead(entry)) return linkTo(target)
    const formerName = details.username ?? details.name ?? details.url
    return target_name ?? (typeof formerName === 'string' ? formerName : target)
  }
  return (
    <Page title="Audit log" about="Who changed access, and who erased or exported what.">
      <Filters foldable>
        <Field
          name="subject"
          label="About"
          choices={[['', 'Anything'], ...SUBJECTS]}
          value={filters.subject}
        />
        <Field name="target" label="Partner" choices={[['', 'Any'], ...choices]} value={filters.target} />
        <Field name="actor_name" label="By" placeholder="The whole name" value={filters.actor_name} />
        <Field name="from" label="From" type="date" value={filters.from} />
        <Field name="to" label="To" type="date" value={filters.to} />
      </Filters>
      <Card>
        <List
          of={entries}
          empty={[query(filters) ? 'Nothing matches' : 'Nothing has happened yet']}
          columns={[
            ['What', (entry) => <Action entry={entry} />],
            ['To', targetOf],
            ['By', ({ actor_name }) => actor_name],
            createdColumn('Time'),
          ]}
        />
      </Card>
    </Page>
  )
}
