import type { ReactNode } from 'react';
import type { User } from '~/data/generated/schema';

export function Avatar({ user }: { user: User | undefined }): ReactNode {
  return (
    <span className="avatar" data-user={user?.id} title={user?.name} aria-hidden>
      {user?.name[0]}
    </span>
  );
}
