import { type Command, Option } from 'commander';

/** A file comes before a text, but any flag comes before the environment. */
export function withPasswordOptions(command: Command): Command {
  return command
    .addOption(new Option('--password <text>', 'their password; a flag is visible to others').env('HORNETQ_PASSWORD'))
    .addOption(new Option('--password-file <path>', 'a file that holds the password').env('HORNETQ_PASSWORD_FILE'))
    .hook('preAction', () => {
      const isFlag = (name: string): boolean => command.getOptionValueSource(name) === 'cli';
      if (isFlag('password') && !isFlag('passwordFile')) command.setOptionValue('passwordFile', undefined);
    });
}
