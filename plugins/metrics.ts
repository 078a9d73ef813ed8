import { randomUUID } from 'node:crypto'
import fp from 'fastify-plugin'
import { AggregatorRegistry, collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client'
import { ALERT_KINDS } from '#domain/alerts/kinds.js'
import { listAlerts } from '#domain/alerts/list.js'
import { DAY } from '#domain/base/time.js'
import { listRegistries, type Registry as LoadedRegistry } from '#domain/calling/registries/registries.js'
import { destinationHealth, type Health } from '#domain/delivery/destinations/health.js'
import { countPendingDeliveries } from '#domain/delivery/webhooks/deliveries.js'
import { logOutput } from './log-output.js'

declare module 'fastify' {
  interface FastifyInstance {
    /** This process's. */
    metrics: Registry
    /** Those of all the instance's processes, added up, as Prometheus reads them. */
    readMetrics(): Promise<string>
  }
}

type Series = [value: number, ...labels: string[]]

/** A scrape collects all its gauges at once, so those that come of one query can wait for one run of it. */
function sharedWhileRunning<T>(read: () => Promise<T>): () => Promise<T> {
  let running: Promise<T> | undefined
  return () => (running ??= read().finally(() => (running = undefined)))
}

export default fp(
  async (app) => {
    const registry = new Registry()
    const registers = [registry]
    app.decorate('metrics', registry)
    const watchProcess = () =>
      collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 100 })
    const hasWorkers = app.config.WORKERS > 1
    app.addHook(hasWorkers ? 'onReady' : 'onListen', async () => watchProcess())
    const id = randomUUID()
    const readAll = app.processes.inAll(
      'metrics',
      async () => [id, await registry.getMetricsAsJSON()] as const,
    )
    // A sum that fell would be taken for a restart, so a worker that is gone or silent keeps its last counts.
    const latest = new Map<string, Awaited<ReturnType<Registry['getMetricsAsJSON']>>>()
    const readSums = app.processes.inPrimary('sums of metrics', async () => {
      const readings = await readAll()
      for (const [id, metrics] of latest)
        latest.set(
          id,
          metrics.filter(({ type }) => String(type) !== 'gauge'),
        )
      for (const reading of readings) latest.set(...reading)
      return AggregatorRegistry.aggregate([...latest.values()]).metrics()
    })
    app.decorate('readMetrics', hasWorkers ? readSums : () => registry.metrics())

    const requests = new Histogram({
      name: 'leadgate_http_request_duration_seconds',
      help: "Requests, by their route's pattern.",
      labelNames: ['method', 'route', 'status'],
      buckets: [0.005, 0.025, 0.1, 0.5, 2.5, 10],
      registers,
    })
    app.addHook('onResponse', (request, reply, done) => {
      const labels = {
        method: request.method,
        route: request.routeOptions.url ?? '',
        status: reply.statusCode,
      }
      requests.observe(labels, reply.elapsedTime / 1000)
      done()
    })

    new Counter({
      name: 'leadgate_submissions_total',
      help: 'Submissions that this instance has answered, by outcome.',
      labelNames: ['outcome'],
      registers,
      collect() {
        this.reset()
        for (const [outcome, count] of app.intake.answered) this.inc({ outcome }, count)
      },
    })
    const countLosses = (name: string, help: string, source: { dropped: number }) =>
      new Counter({
        name,
        help,
        registers,
        collect() {
          this.reset()
          this.inc(source.dropped)
        },
      })
    countLosses(
      'leadgate_calls_dropped_total',
      'Calls that the call log lost while the database was away.',
      app.callLog,
    )
    countLosses('leadgate_log_lines_dropped_total', 'Log lines that standard output did not take.', logOutput)
    /** `read` gives each series: its value, and then those of its labels. */
    function gauge(name: string, help: string, labelNames: string[], read: () => Promise<Series[]>): void {
      new Gauge({
        name: `leadgate_${name}`,
        help,
        labelNames,
        registers,
        async collect() {
          const all = await read()
          this.reset()
          for (const [value, ...labels] of all) this.labels(...labels).set(value)
        },
      })
    }
    gauge('intake_backlog', 'Leads waiting for the writer.', [], async () => [[app.leadWriter.backlog]])

    // The rest are read from the database, so one process gives them.
    if (app.processes.isWorker) return
    const readRegistries = sharedWhileRunning(() => listRegistries(app.db, { limit: 1000 }))
    const ofRegistries = (name: string, help: string, valueOf: (one: LoadedRegistry) => number) =>
      gauge(`registry_${name}`, help, ['registry'], async () =>
        (await readRegistries()).data.map((one) => [valueOf(one), one.name]),
      )
    ofRegistries(
      'age_days',
      'Days since each registry was loaded. Past its leadgate_registry_max_age_days, the copy is too old.',
      ({ loaded_at }) => (Date.now() - Date.parse(loaded_at)) / DAY,
    )
    ofRegistries('max_age_days', "How many days old each registry's copy may be.", (one) => one.max_age_days)

    const readHealth = sharedWhileRunning(() => destinationHealth(app.db, app.config.TIMEZONE))
    const ofDestinations = (name: string, help: string, valueOf: (one: Health['data'][number]) => number) =>
      gauge(`destination_${name}`, help, ['id', 'name'], async () =>
        (await readHealth()).data.map((one) => [valueOf(one), one.id, one.name]),
      )
    ofDestinations('paused', '1 while a destination is paused.', ({ state }) => Number(state === 'paused'))
    ofDestinations('waiting', 'Leads that wait to be sent to it.', (one) => one.waiting)
    ofDestinations('opt_outs_untold', 'Opt-outs that it has not taken.', (one) => one.opt_outs_untold)
    ofDestinations(
      'stops_untold',
      'Leads that it is still to be told to stop calling.',
      (one) => one.stops_untold,
    )

    gauge(
      'alerts',
      'How many alerts of each kind are open. Every instance gives the same.',
      ['kind'],
      async () => {
        const alerts = await listAlerts(app.db, app.access, app.leadSettings)
        return ALERT_KINDS.map((kind) => [alerts.filter((alert) => alert.kind === kind).length, kind])
      },
    )
    gauge(
      'webhook_deliveries_pending',
      'Deliveries that are waiting, on all instances together.',
      [],
      async () => [[await countPendingDeliveries(app.db)]],
    )
  },
  { name: 'metrics', dependencies: ['intake', 'call-log'] },
)
