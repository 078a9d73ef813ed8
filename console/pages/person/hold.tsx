import type { JSX } from 'preact'
import { at, put, remove } from '../../api.js'
import { DialogButton } from '../../components/dialog.js'
import { Checks, type Values } from '../../components/form.js'
import { Card } from '../../components/layout.js'
import { Table } from '../../components/table.js'
import { dateTime, phone } from '../../format.js'
import { ApiError } from '../../request.js'
import type { Person } from '../../types.js'
import { numbersOf } from '../lead/calling.js'
import type { Search } from './search.js'

const holdOf = (number: string) => at('/people/hold', { phone: number })

async function setHold({ all }: Values): Promise<void> {
  if (all('numbers').length === 0) throw new ApiError('Choose at least one number.')
  for (const number of all('numbers')) await put(holdOf(number))
}

function numbersWithoutHold({ leads, records, legal_holds }: Person, search: Search): string[] {
  const held = legal_holds.map((hold) => hold.phone)
  const known = [
    ...leads.flatMap(numbersOf),
    ...records.flatMap(({ phones }) => phones),
    ...search.also.filter((contact) => !contact.includes('@')),
  ]
  // The number that was typed can be in any spelling, so it is recognised by its last digits.
  const digits = search.phone?.replace(/\D/g, '').slice(-9) ?? ''
  if (search.phone && ![...known, ...held].some((number) => number.endsWith(digits))) known.push(search.phone)
  return [...new Set(known)].filter((number) => !held.includes(number)).map(phone)
}

interface Props {
  person: Person
  search: Search
  onChanged: () => void
}

export function LegalHold({ person, search, onChanged }: Props): JSX.Element {
  const holds = person.legal_holds
  const numbers = numbersWithoutHold(person, search)
  const set = numbers.length > 0 && (
    <DialogButton
      text="Set a hold"
      title="Put this person under a legal hold?"
      onSubmit={(values) => setHold(values).finally(onChanged)}
    >
      <p>
        Until the hold ends, neither the centre nor retention erases anything that has one of these numbers.
      </p>
      <Checks raw name="numbers" label="Numbers" choices={numbers} checked={numbers} />
    </DialogButton>
  )
  const end = (number: string) => (
    <DialogButton
      text="End the hold"
      title={`End the legal hold on ${phone(number)}?`}
      onSubmit={() => remove(holdOf(number)).finally(onChanged)}
    >
      <p>The centre can then erase what has this number, and retention erases what is old enough.</p>
    </DialogButton>
  )
  const none = set ? 'There is none.' : 'There is none. A hold is set on a number, and none was found.'
  return (
    <Card title="Legal hold" about={holds.length === 0 && none} actions={set}>
      {holds.length > 0 && (
        <Table
          rows={holds}
          columns={[
            ['Number', (hold) => phone(hold.phone), 'nowrap'],
            ['Set by', ({ created_by }) => created_by],
            ['Since', ({ created_at }) => dateTime(created_at), 'nowrap'],
            ['Actions', (hold) => end(hold.phone), 'actions'],
          ]}
        />
      )}
    </Card>
  )
}
