import * as z from 'zod';
import { type Route, route } from './route.ts';

export const sessionRoutes: Route[] = [
  route({
    id: 'readSession',
    method: 'GET',
    path: '/session',
    summary: 'Who is logged in',
    local: true,
    result: z.object({ user: z.string() }),
    handle: ({ login }) => ({ user: login.user }),
  }),
  route({
    id: 'signOut',
    method: 'DELETE',
    path: '/session',
    summary: "End the console's session",
    local: true,
    result: z.object({}),
    handle: ({ logins, request }) => {
      logins.closeSession(request);
      return {};
    },
  }),
  route({
    id: 'createTicket',
    method: 'POST',
    path: '/session/tickets',
    summary: 'Make a ticket with which /?ticket=… signs in to the console once, within two minutes',
    local: true,
    result: z.object({ ticket: z.string() }),
    handle: ({ logins, login }) => ({ ticket: logins.issueTicket(login) }),
  }),
];
