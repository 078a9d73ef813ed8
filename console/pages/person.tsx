import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import { api, download, query } from '../api.js'
import { DialogButton } from '../components/dialog.js'
import { Field, Form, type Values } from '../components/form.js'
import { Card, Page } from '../components/layout.js'
import { Notice } from '../components/states.js'
import { List } from '../components/table.js'
import { counted, dateTime, fullName, phone } from '../format.js'
import { useClientNames } from '../session.js'
import type { Person } from '../types.js'
import { LeadBadges } from './leads/badges.js'
import { RejectionList } from './rejections.js'

function Found({ person, path, reload }: { person: Person; path: string; reload: () => void }) {
  const { leads, rejections, former, do_not_call = [] } = person
  const { nameOf } = useClientNames()
  const summary = `${counted(leads.length, 'lead')} and ${counted(rejections.length, 'refused submission')}`
  const isSent = leads.some(({ handoffs }) => handoffs?.some(({ may_have_arrived }) => may_have_arrived))
  const actions = (
    <>
      {leads.length + rejections.length + former.length > 0 && (
        <DialogButton
          danger
          text="Erase it all"
          title={`Erase ${summary}?`}
          onSubmit={() => api('DELETE', path)}
          onDone={reload}
        >
          <p>
            They go for good, whichever partner sent them, with their history, attempts and proof of consent.
            A do-not-call entry stays.
          </p>
          {isSent && <Notice tone="warn">A destination has its own copy. Erase that there.</Notice>}
        </DialogButton>
      )}
      <button onClick={() => download('person.json', JSON.stringify(person, null, 2), 'application/json')}>
        Download it all
      </button>
    </>
  )
  return (
    <>
      <Card
        title={`Found ${summary}`}
        about={
          former.length > 0 &&
          `It is also in ${counted(former.length, 'change')} to leads that now have another phone or e-mail.`
        }
        actions={actions}
      />
      {do_not_call.map((entry) => (
        <Notice key={entry.phone} tone="info">
          {phone(entry.phone)} has been on the do-not-call list since {dateTime(entry.created_at)}.
        </Notice>
      ))}
      <Card title="Leads">
        <List
          of={{ data: leads, reload }}
          empty={['None']}
          columns={[
            ['Name', (lead) => <a href={`/console/leads/${lead.id}`}>{fullName(lead)}</a>],
            ['Phone', (lead) => lead.phone && phone(lead.phone), 'nowrap'],
            ['E-mail', ({ email }) => email],
            ['Partner', ({ client_id }) => nameOf(client_id)],
            ['Status', (lead) => <LeadBadges lead={lead} />],
            ['Received', ({ created_at }) => dateTime(created_at), 'nowrap'],
          ]}
        />
      </Card>
      <Card title="Refused submissions">
        <RejectionList of={{ data: rejections, reload }} empty="None" />
      </Card>
    </>
  )
}

/** Each search is audited, so it is made on request and not while typing. It stays out of the browser's history. */
export function PersonPage(): JSX.Element {
  const [found, setFound] = useState<{ person: Person; path: string }>()
  const find = async (path: string) => setFound({ path, person: await api<Person>('GET', path) })
  const submit = ({ optional }: Values) =>
    find(`people${query({ phone: optional('phone'), email: optional('email') })}`)
  return (
    <Page
      title="A person's data"
      about="For someone who asks what you hold about them, or asks you to erase it."
    >
      <Card>
        <div class="stack">
          <Form submit="Find" onSubmit={submit}>
            <div class="grid">
              <Field name="phone" label="Phone" type="tel" />
              <Field name="email" label="E-mail" hint="With both, it finds whatever has either." />
            </div>
          </Form>
        </div>
      </Card>
      {found && <Found {...found} reload={() => void find(found.path).catch(() => setFound(undefined))} />}
    </Page>
  )
}
