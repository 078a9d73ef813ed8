import type { JSX } from 'preact'
import { useLocation } from 'preact-iso'
import { useContext, useEffect, useState } from 'preact/hooks'
import { isFinished } from './bulk.js'
import { centre } from './centre.js'
import { Banners } from './components/banners.js'
import { BulkProvider, BulkTasks, useBulks } from './components/bulk-tasks.js'
import { ActionButton, DialogButton, Dialogs } from './components/dialog.js'
import { Card, Page } from './components/layout.js'
import { Empty, FailedReads } from './components/states.js'
import logo from './logo.svg'
import { GROUPS, type Section } from './sections.js'
import { Session, signOut, useCan } from './session.js'
import { Pages, type Unfinished } from './unfinished.js'

function Content({ section, id, tab }: { section?: Section; id?: string; tab?: string }) {
  if (section?.Item && id) return <section.Item id={id} tab={tab} />
  if (section && !id) return <section.List />
  return (
    <Page title="No such page">
      <Card>
        <Empty title="There is nothing here for you">
          The address is wrong, or your role does not include this page.
        </Empty>
      </Card>
    </Page>
  )
}

function SignOut({ work }: { work: Unfinished }) {
  const bulks = useBulks().filter((bulk) => !isFinished(bulk))
  const atRisk = [
    ...[...work.values()].flatMap(({ text, discard }) => (discard ? text : [])),
    ...bulks.map(({ title }) => `${title}: some of the leads are still to do.`),
  ]
  if (atRisk.length === 0) return <ActionButton onClick={signOut}>Sign out</ActionButton>
  return (
    <DialogButton text="Sign out" title="Sign out, and leave this unfinished?" onSubmit={signOut}>
      <p>{atRisk.join(' ')}</p>
    </DialogButton>
  )
}

export const Shell = (): JSX.Element => (
  <BulkProvider>
    <Dialogs>
      <Layout />
    </Dialogs>
  </BulkProvider>
)

function Layout() {
  const [work, setWork] = useState<Unfinished>(new Map())
  const me = useContext(Session)
  const can = useCan()
  const { path } = useLocation()
  const [menuIsOpen, setMenuOpen] = useState(false)
  useEffect(() => setMenuOpen(false), [path])

  const groups = GROUPS.map(([heading, all]) => [heading, all.filter(({ isFor }) => isFor(me))] as const)
  const allowed = groups.flatMap(([, sections]) => sections)
  const [name, id, tab] = path.split('/').slice(2)
  const named = (wanted?: string) => allowed.find((candidate) => candidate.path === wanted)
  const landing = (!can('clients:manage') && named('call')) || allowed[0]
  const section = name && name !== 'setup' ? named(name) : landing

  return (
    <div class="shell">
      <a class="skip" href="#content">
        Skip to the page
      </a>
      <aside class={menuIsOpen ? 'open' : undefined}>
        <div class="brand">
          <img src={logo} alt="" width="24" height="24" />
          Leadgate
          <button aria-expanded={menuIsOpen} onClick={() => setMenuOpen(!menuIsOpen)}>
            Menu
          </button>
        </div>
        <nav aria-label="Main">
          {groups.map(
            ([heading, sections]) =>
              sections.length > 0 && (
                <div key={heading} role="group" aria-label={heading || undefined}>
                  {heading && <small aria-hidden>{heading}</small>}
                  {sections.map((item) => (
                    <a
                      key={item.path}
                      href={`/console/${item.path}`}
                      aria-current={item === section ? 'page' : undefined}
                    >
                      {item.title}
                    </a>
                  ))}
                </div>
              ),
          )}
        </nav>
        <div class="me">
          <span>
            {me.name} <small class="muted">{me.client_name ?? me.role}</small>
          </span>
          <SignOut work={work} />
        </div>
      </aside>
      <main id="content">
        <Banners />
        <FailedReads />
        <BulkTasks />
        <Pages name={[section?.path, id, tab].join('/')} work={work} setWork={setWork}>
          <Content section={section} id={id} tab={tab} />
        </Pages>
        <footer class="muted">
          Times are in {centre.timezone}.{' '}
          <a href={me.client_id ? '/docs/partners' : '/docs'}>API reference</a>
        </footer>
      </main>
    </div>
  )
}
