const quarterOf = (time: string) => `date_bin('15 minutes', ${time}, '2000-01-01Z')`
// A lead's id begins with the millisecond of its arrival.
const arrivalOf = (id: string) =>
  `to_timestamp(('x' || left(replace(${id}::text, '-', ''), 12))::bit(48)::bigint / 1000.0)`
const first = (label: string) =>
  `coalesce(case when as_received is null then ${label} else as_received ->> '${label}' end, '')`
const firstFrom = (field: string) => /* sql */ `'${field}', coalesce((
    select changes #> '{${field},from}' from events
    where lead_id = leads.id and type <> 'lead.created' and changes ? '${field}' order by seq limit 1
  ), to_jsonb(${field}))`

export default {
  'noting how edited leads had come': /* sql */ `
    alter table leads add as_received jsonb;
    update leads set as_received = jsonb_build_object(${['source', 'campaign', 'external_id'].map(firstFrom).join()})
    where id in (select lead_id from events where changed_fields && '{source,campaign,external_id}')`,

  'summing up calls': /* sql */ `
    alter table attempts add earlier_amounts text[];
    update leads set work = work || jsonb_build_object('reached', calls.reached, 'revenue', calls.revenue::text)
    from (
      select lead_id, count(*) filter (where reached) as reached, 
        (array_agg(amount order by id desc) filter (where amount is not null))[1] as revenue
      from attempts where reached or amount is not null group by lead_id
    ) calls
    where id = lead_id and work is not null`,

  'filling the scorecard': /* sql */ `
    create table scores (
      is_day boolean not null,
      starts timestamptz not null,
      client_id text collate "C" not null,
      source text collate "C" not null,
      campaign text collate "C" not null,
      product_id text collate "C" not null,
      currency text collate "C" not null,
      accepted integer not null,
      duplicates integer not null,
      refused integer not null,
      called integer not null,
      reached integer not null,
      sales integer not null,
      returns integer not null,
      spend numeric not null,
      revenue numeric not null,
      primary key (is_day, starts, client_id, source, campaign, product_id, currency)
    ) with (fillfactor = 70);

    with parts (starts, client_id, source, campaign, product_id, currency, figure, value) as (
      select quarter_hour, client_id, source, campaign, product_id, '',
        case when state = 'duplicate' then 'duplicates'
          when state in ('invalid', 'do_not_call', 'cap_reached') then 'refused' else 'accepted' end,
        count::numeric
      from lead_counts where not test
      union all
      -- Those counts have followed each edit, so this puts an edited lead back where it came.
      select ${quarterOf('created_at')}, client_id, coalesce(source, ''), coalesce(campaign, ''), coalesce(product_id, ''), '', 'accepted', -1
      from leads where as_received is not null and not test
      union all
      select ${quarterOf('created_at')}, client_id, ${first('source')}, ${first('campaign')}, coalesce(product_id, ''), '', figure, value
      from leads, lateral (values
        ('accepted', (as_received is not null)::int),
        ('called', sign((work ->> 'attempts')::numeric)),
        ('reached', sign((work ->> 'reached')::numeric)),
        ('sales', (status = 'converted')::int),
        ('revenue', case when status = 'converted' then (work ->> 'revenue')::numeric end),
        ('returns', exists(select from returns where lead_id = leads.id and state = 'approved' and price is null)::int)
      ) figures (figure, value)
      where not test and (as_received is not null or work is not null or status <> 'new') and value > 0
      union all
      select ${quarterOf(arrivalOf('lead_id'))}, client_id, source, campaign, product_id, currency, 'spend', amount
      from ledger where lead_id is not null
      union all
      select ${quarterOf(arrivalOf('lead_id'))}, client_id, source, campaign, product_id, '', 'returns', 1
      from ledger where kind = 'return'
      union all
      -- The sales of leads that were bought, and have since been erased.
      select ${quarterOf(arrivalOf('lead_id'))}, ledger.client_id, source, campaign, product_id, '', 'sales', 1
      from events join ledger using (lead_id) where type = 'lead.deleted' and status = 'converted' and kind = 'charge'
    )
    insert into scores
    select false, starts, client_id, source, campaign, product_id, currency,
      ${['accepted', 'duplicates', 'refused', 'called', 'reached', 'sales', 'returns', 'spend', 'revenue']
        .map((figure) => `coalesce(sum(value) filter (where figure = '${figure}'), 0)`)
        .join()}
    from parts group by starts, client_id, source, campaign, product_id, currency;

    insert into scores
    select true, date_trunc('day', starts, 'UTC'), client_id, source, campaign, product_id, currency, sum(accepted),
      sum(duplicates), sum(refused), sum(called), sum(reached), sum(sales), sum(returns), sum(spend), sum(revenue)
    from scores group by 2, client_id, source, campaign, product_id, currency;
    analyze scores`,

  'indexing the leads that can never be called': /* sql */ `
    create index on leads (id) where barred;
    alter table handoffs add listed boolean not null default false;
    create index on handoffs (lead_id) where duplicate or listed`,
}
