-- A pg_dump of the starter's database under `zerogen dev`, without zero-cache's own schemas.
SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

CREATE SCHEMA _zerogen;

SET default_tablespace = '';

SET default_table_access_method = heap;

CREATE TABLE _zerogen.dev (
    id integer DEFAULT 1 NOT NULL,
    record text NOT NULL
);

CREATE TABLE public.todos (
    id text NOT NULL,
    owner_id text NOT NULL,
    title text NOT NULL,
    done boolean DEFAULT false NOT NULL,
    shared boolean DEFAULT false NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL
);

CREATE TABLE public.users (
    id text NOT NULL,
    name text NOT NULL,
    email text
);

INSERT INTO _zerogen.dev VALUES (1, '{"fingerprint":"19d19e67fd005cd7d44c2e34592249c66a3f3c2bfdec67cfe6b0bd285b3f75cb","snapshot":{"version":"7","dialect":"postgresql","tables":{"public.todos":{"name":"todos","schema":"","columns":{"id":{"name":"id","type":"text","primaryKey":true,"notNull":true},"owner_id":{"name":"owner_id","type":"text","primaryKey":false,"notNull":true},"title":{"name":"title","type":"text","primaryKey":false,"notNull":true},"done":{"name":"done","type":"boolean","primaryKey":false,"notNull":true,"default":false},"shared":{"name":"shared","type":"boolean","primaryKey":false,"notNull":true,"default":false},"created_at":{"name":"created_at","type":"timestamp with time zone","primaryKey":false,"notNull":true,"default":"now()"}},"indexes":{},"foreignKeys":{"todos_owner_id_users_id_fk":{"name":"todos_owner_id_users_id_fk","tableFrom":"todos","tableTo":"users","columnsFrom":["owner_id"],"columnsTo":["id"],"onDelete":"no action","onUpdate":"no action"}},"compositePrimaryKeys":{},"uniqueConstraints":{},"policies":{},"checkConstraints":{},"isRLSEnabled":false},"public.users":{"name":"users","schema":"","columns":{"id":{"name":"id","type":"text","primaryKey":true,"notNull":true},"name":{"name":"name","type":"text","primaryKey":false,"notNull":true},"email":{"name":"email","type":"text","primaryKey":false,"notNull":false}},"indexes":{},"foreignKeys":{},"compositePrimaryKeys":{},"uniqueConstraints":{},"policies":{},"checkConstraints":{},"isRLSEnabled":false}},"enums":{},"schemas":{},"sequences":{},"roles":{},"policies":{},"views":{},"_meta":{"schemas":{},"tables":{},"columns":{}},"id":"7db57f81-768b-40ac-bb28-d477780bfa1e","prevId":"00000000-0000-0000-0000-000000000000"},"awaitsSeed":false}');

INSERT INTO public.todos VALUES ('picnic', 'ada', 'Plan the picnic', false, true, '2026-12-25 11:32:39.607898+00');
INSERT INTO public.todos VALUES ('present', 'ada', 'Wrap Bob''s present', false, false, '2026-12-25 11:32:39.607898+00');
INSERT INTO public.todos VALUES ('plants', 'bob', 'Water the plants', false, false, '2026-12-25 11:32:39.607898+00');
INSERT INTO public.todos VALUES ('mine', 'bob', 'Not from the seed', false, false, '2026-01-02 03:04:05+00');

INSERT INTO public.users VALUES ('ada', 'Ada', 'ada@example.com');
INSERT INTO public.users VALUES ('bob', 'Bob', 'bob@example.com');

ALTER TABLE ONLY _zerogen.dev
    ADD CONSTRAINT dev_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.todos
    ADD CONSTRAINT todos_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_pkey PRIMARY KEY (id);

ALTER TABLE ONLY public.todos
    ADD CONSTRAINT todos_owner_id_users_id_fk FOREIGN KEY (owner_id) REFERENCES public.users(id);

CREATE PUBLICATION zerogen WITH (publish = 'insert, update, delete, truncate', publish_via_partition_root = true);
COMMENT ON PUBLICATION zerogen IS 'Managed by zerogen';
ALTER PUBLICATION zerogen ADD TABLE ONLY public.todos (id, owner_id, title, done, shared, created_at);
ALTER PUBLICATION zerogen ADD TABLE ONLY public.users (id, name);
