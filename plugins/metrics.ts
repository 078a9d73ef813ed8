import fp from 'fastify-plugin'
import { AggregatorRegistry, collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client'
import { ALERT_KINDS } from '#domain/alerts/kinds.js'
import { listAlerts } from '#domain/alerts/list.js'
import { DAY } from '#domain/base/time.js'
import { listRegistries } from '#domain/calling/registries/registries.js'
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

export default fp(
  async (app) => {
    const registry = new Registry()
    const registers = [registry]
    app.decorate('metrics', registry)
    const watchProcess = () =>
      collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 100 })
    const hasWorkers = app.config.WORKERS > 1
    app.addHook(hasWorkers ? 'onReady' : 'onListen', async () => watchProcess())
    const readAll = app.processes.inAll('metrics', () => registry.getMetricsAsJSON())
    app.decorate('readMetrics', async () =>
      (hasWorkers ? AggregatorRegistry.aggregate(await readAll()) : registry).metrics(),
    )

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
    new Gauge({
      name: 'leadgate_intake_backlog',
      help: 'Leads waiting for the writer.',
      registers,
      collect() {
        this.set(app.leadWriter.backlog)
      },
    })

    // The rest are read from the database, so one process gives them.
    if (app.processes.isWorker) return
    new Gauge({
      name: 'leadgate_registry_age_days',
      help: 'Days since each registry was loaded. Past its leadgate_registry_max_age_days, the copy is too old.',
      labelNames: ['registry'],
      registers,
      async collect() {
        const { data } = await listRegistries(app.db, { limit: 1000 })
        this.reset()
        for (const { name, loaded_at } of data)
          this.set({ registry: name }, (Date.now() - Date.parse(loaded_at)) / DAY)
      },
    })
    new Gauge({
      name: 'leadgate_registry_max_age_days',
      help: "How many days old each registry's copy may be.",
      labelNames: ['registry'],
      registers,
      async collect() {
        const { data } = await listRegistries(app.db, { limit: 1000 })
        this.reset()
        for (const { name, max_age_days } of data) this.set({ registry: name }, max_age_days)
      },
    })
    const destinationGauges = {
      paused: ['1 while a destination is paused.', ({ state }) => Number(state === 'paused')],
      waiting: ['Leads that wait to be sent to it.', ({ waiting }) => waiting],
      opt_outs_untold: ['Opt-outs that it has not taken.', ({ opt_outs_untold }) => opt_outs_untold],
      stops_untold: [
        'Leads that it is still to be told to stop calling.',
        ({ stops_untold }) => stops_untold,
      ],
    } satisfies Record<string, [string, (destination: Health['data'][number]) => number]>
    for (const [name, [help, valueOf]] of Object.entries(destinationGauges)) {
      new Gauge({
        name: `leadgate_destination_${name}`,
        help,
        labelNames: ['id', 'name'],
        registers,
        async collect() {
          const { data } = await destinationHealth(app.db, app.config.TIMEZONE)
          this.reset()
          for (const one of data) this.set({ id: one.id, name: one.name }, valueOf(one))
        },
      })
    }

    new Gauge({
      name: 'leadgate_alerts',
      help: 'How many alerts of each kind are open. Every instance gives the same.',
      labelNames: ['kind'],
      registers,
      async collect() {
        const alerts = await listAlerts(app.db, app.access, app.leadSettings)
        for (const kind of ALERT_KINDS)
          this.set({ kind }, alerts.filter((alert) => alert.kind === kind).length)
      },
    })
    new Gauge({
      name: 'leadgate_webhook_deliveries_pending',
      help: 'Deliveries that are waiting, on all instances together.',
      registers,
      async collect() {
        this.set(await countPendingDeliveries(app.db))
      },
    })
  },
  { name: 'metrics', dependencies: ['intake', 'call-log'] },
)
