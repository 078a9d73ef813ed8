import type { JSX } from 'preact'
import { useEffect, useState } from 'preact/hooks'
import { ActionButton } from '../../components/dialog.js'
import { Card, Facts } from '../../components/layout.js'
import type { Message } from '../../components/states.js'
import { List, Table } from '../../components/table.js'
import { download } from '../../files.js'
import { counted, dateTime, fullName, phone, shortId } from '../../format.js'
import { useClientNames } from '../../session.js'
import { useOptOutColumns } from '../do-not-call/opt-outs.js'
import { RejectionList } from '../rejections.js'
import { Erase, summaryOf } from './erase.js'
import { LegalHold } from './hold.js'
import { FoundLead, KeptRecord } from './leads.js'
import { withAllPages, withNextPage, type Found, type LeftOut, type Search } from './search.js'

interface Props {
  found: Found
  search: Search
  reload: (message?: Message) => void
  leaveOut: (one: LeftOut) => void
}

/** All that is held of one person, laid out for the screen and for paper. */
export function PersonRecord({ found: first, search, reload, leaveOut }: Props): JSX.Element {
  const [{ person, isPrinting }, setShown] = useState({ person: first.person, isPrinting: false })
  const found = { ...first, person }
  const { leads, records, rejections, former, opt_outs, do_not_call = [] } = person
  const { nameOf } = useClientNames()
  const optOutColumns = useOptOutColumns()
  // The browser prints what is on the page, so this waits until every page of the record is there.
  useEffect(() => {
    if (!isPrinting) return
    print()
    setShown({ person, isPrinting: false })
  }, [isPrinting])

  const printAll = async () => setShown({ person: await withAllPages(found), isPrinting: true })
  const showMore = async () => setShown({ person: await withNextPage(found.url, person), isPrinting: false })
  async function downloadAll(): Promise<void> {
    const { next_cursor, ...whole } = await withAllPages(found)
    download('person.json', JSON.stringify(whole, null, 2), 'application/json')
  }
  const leaveOutButton = (id: string, name: string) => (
    <button onClick={() => leaveOut({ id, name })}>Leave out</button>
  )
  const ofLead = (id: string, what: string) => leaveOutButton(id, `the ${what} lead ${shortId(id)}`)
  const asked = [search.phone, search.email, ...search.also].flatMap((one) => (one ? phone(one) : []))

  return (
    <>
      <Card
        title={`Found ${summaryOf(person)}`}
        actions={
          <>
            <Erase found={found} reload={reload} />
            <ActionButton onClick={downloadAll}>Download it all</ActionButton>
            <ActionButton onClick={printAll}>Print</ActionButton>
          </>
        }
      >
        <Facts
          items={[
            ['Searched for', asked.join(', ')],
            ['Read on', dateTime(found.readAt)],
            [
              'Left out',
              search.leftOut.length > 0 && `${counted(search.leftOut.length, 'item')} of other people`,
            ],
            [
              'Do not call',
              do_not_call
                .map(
                  (entry) =>
                    `${phone(entry.phone)} has been on the list since ${dateTime(entry.created_at)}.`,
                )
                .join('\n'),
            ],
            ['Erasure', person.legal_holds.length > 0 && 'Nothing can be erased until the legal hold ends.'],
          ]}
        />
      </Card>
      <LegalHold person={person} search={search} onChanged={() => reload()} />
      {opt_outs && (
        <Card title="Opt-outs">
          <List of={{ data: opt_outs }} empty={['None']} columns={optOutColumns} />
        </Card>
      )}
      {leads.map((lead) => (
        <FoundLead
          key={lead.id}
          lead={lead}
          partner={nameOf(lead.client_id)}
          action={leaveOutButton(lead.id, `${fullName(lead)} (${shortId(lead.id)})`)}
        />
      ))}
      {records.map((record) => (
        <KeptRecord
          key={record.lead_id}
          record={record}
          partner={nameOf(record.client_id)}
          action={ofLead(record.lead_id, record.lead_deleted ? 'deleted' : 'changed')}
        />
      ))}
      {former.length > 0 && (
        <Card
          title="Changes to other leads"
          about="These leads had the phone or the e-mail, and now have another. Only the change is this person's."
        >
          <Table
            rows={former}
            columns={[
              ['Lead', ({ lead_id }) => <a href={`/console/leads/${lead_id}`}>{shortId(lead_id)}</a>],
              ['Changed', ({ changed_at }) => dateTime(changed_at), 'nowrap'],
              ['Actions', ({ lead_id }) => ofLead(lead_id, 'changed'), 'actions'],
            ]}
          />
        </Card>
      )}
      <Card title="Refused submissions">
        <RejectionList
          of={{ data: rejections }}
          empty="None"
          action={({ id, person }) =>
            leaveOutButton(id, `the refusal of ${fullName(person)} (${shortId(id)})`)
          }
        />
      </Card>
      {person.next_cursor && (
        <Card
          title="This is only a part"
          about="Printing, downloading and erasing cover all that was found."
          actions={<ActionButton onClick={showMore}>Show more</ActionButton>}
        />
      )}
    </>
  )
}
