import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import { Field, Form, type Values } from '../../components/form.js'
import { Card, Facts, Page } from '../../components/layout.js'
import { Loaded, Notice, type Message } from '../../components/states.js'
import { phone } from '../../format.js'
import type { Person } from '../../types.js'
import { PersonRecord } from './record.js'
import { useFound, type Search } from './search.js'

interface Props {
  search: Search
  /** Searches again, and shows the message above what is found. */
  onSearch: (search: Search, message?: Message) => void
}

const buttons = (all: [text: string, onClick: () => void][]) =>
  all.length > 0 && (
    <div class="actions choices">
      {all.map(([text, onClick]) => (
        <button key={text} onClick={onClick}>
          {text}
        </button>
      ))}
    </div>
  )

/** What can be added to the search, and what has been added or left out. It names other people, so it is not printed. */
function Refinements({ search, onSearch, related }: Props & { related?: Person['related'] }) {
  const { also, leftOut } = search
  const offered = [...(related?.phones ?? []), ...(related?.emails ?? [])]
  if (offered.length + also.length + leftOut.length === 0) return null
  const add = (contact: string) => onSearch({ ...search, also: [...also, contact] })
  const remove = (contact: string) => onSearch({ ...search, also: also.filter((one) => one !== contact) })
  const putBack = (id: string) => onSearch({ ...search, leftOut: leftOut.filter((one) => one.id !== id) })
  return (
    <div class="unprinted">
      <Card
        title="Whose data this is"
        about="Add the other phones and e-mails that are this person's. Below, leave out what is somebody else's."
      >
        <Facts
          items={[
            ['Related', buttons(offered.map((one) => [`Add ${phone(one)}`, () => add(one)]))],
            ['Added', buttons(also.map((one) => [`Remove ${phone(one)}`, () => remove(one)]))],
            ['Left out', buttons(leftOut.map(({ id, name }) => [`Put back ${name}`, () => putBack(id)]))],
          ]}
        />
      </Card>
    </div>
  )
}

function Results({ search, onSearch }: Props) {
  const found = useFound(search)
  const reload = (message?: Message) => onSearch({ ...search }, message)
  return (
    <>
      <Refinements search={search} onSearch={onSearch} related={found.data?.person.related} />
      {found.error?.code === 'invalid_query' ? (
        <Notice tone="bad">{found.error.message}</Notice>
      ) : (
        <Loaded of={{ ...found, retry: () => reload() }}>
          {(data) => (
            <PersonRecord
              found={data}
              search={search}
              reload={reload}
              leaveOut={(one) => onSearch({ ...search, leftOut: [...search.leftOut, one] })}
            />
          )}
        </Loaded>
      )}
    </>
  )
}

/** Each search is audited, so it is made on request and not while typing. It stays out of the browser's history. */
export function PersonPage(): JSX.Element {
  const [{ search, message }, setState] = useState<{ search?: Search; message?: Message }>({})
  const onSearch: Props['onSearch'] = (search, message) => setState({ search, message })
  const submit = async ({ optional }: Values) =>
    onSearch({ phone: optional('phone'), email: optional('email'), also: [], leftOut: [] })
  return (
    <Page
      title="A person's data"
      about={
        <span class="unprinted">For a complaint, or for someone who asks to see or erase their data.</span>
      }
    >
      <div class="unprinted">
        <Card>
          <div class="stack">
            <Form isSearch submit="Find" onSubmit={submit}>
              <div class="grid">
                <Field name="phone" label="Phone" type="tel" />
                <Field name="email" label="E-mail" hint="With both, it finds whatever has either." />
              </div>
            </Form>
          </div>
        </Card>
      </div>
      {message && <Notice tone={message.tone}>{message.text}</Notice>}
      {search && <Results search={search} onSearch={onSearch} />}
    </Page>
  )
}
