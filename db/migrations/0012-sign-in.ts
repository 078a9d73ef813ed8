export default /* sql */ `
alter table clients add jwks jsonb, add jwks_uri text, add allow_secret boolean not null default true,
  add require_dpop boolean not null default false;

alter table users add directory_id text collate "C" unique;

alter table sessions add id uuid not null default gen_random_uuid(), add created_at timestamptz not null default now(),
  add ip text, add user_agent text, add sealed_voucher text, add vouched_until timestamptz, add recheck_at timestamptz;

create table second_factors (
  user_id text primary key references users on delete cascade,
  sealed_secret text not null,
  confirmed boolean not null default false,
  last_step bigint not null default 0,
  recovery_hashes text[] not null default '{}',
  failures integer not null default 0,
  blocked_until timestamptz
);

create table lasting_keys (
  name text primary key,
  sealed_key text not null
);
`
