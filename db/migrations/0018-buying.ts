export default {
  'adding products, buying rules and pings': /* sql */ `
    create table products (
      id text collate "C" primary key,
      settings jsonb not null,
      deleted boolean not null default false,
      created_at timestamptz not null default now()
    );
    create table buying_rules (
      id text collate "C" primary key,
      settings jsonb not null,
      created_at timestamptz not null default now()
    );
    create table buying_state (revision text not null);
    insert into buying_state values ('none');

    create table buying_usage (
      starts timestamptz not null,
      rule_id text collate "C" not null references buying_rules on delete cascade,
      leads integer not null,
      spend numeric not null,
      primary key (starts, rule_id)
    ) with (fillfactor = 50);

    alter table clients add pings text not null default 'off', add ping_duplicates boolean not null default false;
    create table bid_terms (id text collate "C" primary key, terms jsonb not null);
    create table spent_bids (
      id text collate "C" primary key,
      lead_id uuid not null,
      expires_at timestamptz not null
    );
    create table ping_counts (
      quarter_hour timestamptz not null,
      client_id text collate "C" not null,
      outcome text collate "C" not null,
      cause text collate "C" not null,
      count integer not null,
      primary key (quarter_hour, client_id, outcome, cause)
    ) with (fillfactor = 50)`,

  'counting by product': /* sql */ `
    alter table leads add product_id text collate "C";
    create index on leads (product_id, id) where product_id is not null;
    alter table rejections add product_id text collate "C";
    alter table ledger add product_id text collate "C" not null default '';
    alter table lead_counts
      add product_id text collate "C" not null default '',
      drop constraint lead_counts_pkey,
      add primary key (quarter_hour, client_id, test, source, campaign, product_id, state);
    alter table ledger_totals
      add product_id text collate "C" not null default '',
      drop constraint ledger_totals_pkey,
      add primary key (month, client_id, currency, kind, lead_month, source, campaign, product_id)`,
}
