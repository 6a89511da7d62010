// A transformer for a divert or a bridge: copies the total of a JSON order to a property, where selectors can see it.
//
//   <transformer-class-name>com.example.AddTotal</transformer-class-name>

/** @type {import('hornetq-operator/plugins').Transformer} */
export const transform = (message) => {
  const { quantity, price } = JSON.parse(message.text ?? '');
  message.setProperty('total', quantity * price);
};
