partners:
  监管:
    id: "510100000"
    all_orders: true
  华东:
    id: "395815801"
