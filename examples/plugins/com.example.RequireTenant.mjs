// An interceptor: refuses a message that names no tenant, and records who sent the others.
//
//   <remoting-interceptors><class-name>com.example.RequireTenant</class-name></remoting-interceptors>

/** @type {import('hornetq-operator/plugins').Interceptor} */
export const intercept = ({ message, user }) => {
  if (!message) return true;
  message.setProperty('sentBy', user ?? 'anonymous');
  return message.getProperty('tenant') !== undefined;
};
