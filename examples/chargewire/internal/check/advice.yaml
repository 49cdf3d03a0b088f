# What the report says about each check, in English and Chinese.
#
# The key is the check's name. "ROLE NAME" or "PROTOCOL NAME" goes before it.
# A check that is named after an operation takes its title from the operation.

query_token:
  expected: ["For the right OperatorID and OperatorSecret: Ret 0, SuccStat 0, an AccessToken and its lifetime in seconds, encrypted and signed.", "OperatorID 和 OperatorSecret 正确时，返回 Ret 0、SuccStat 0、AccessToken 及其有效期（秒），响应须加密并签名。"]
  advice: ["Compare the OperatorID and all four keys on both sides. The caller uses the keys that the called side issued. Sig is the upper-case HMAC-MD5 of OperatorID + Data + TimeStamp + Seq, and of Ret + Msg + Data in a reply.", "双方核对 OperatorID 和四个密钥，调用方应使用被调用方分配的那一套。请求的 Sig 为 OperatorID + Data + TimeStamp + Seq 的 HMAC-MD5 大写值，响应的 Sig 为 Ret + Msg + Data 的 HMAC-MD5 大写值。"]
refuses a wrong OperatorSecret:
  title: 拒绝错误的运营商密钥
  expected: ["For a wrong OperatorSecret: SuccStat 1 with FailReason 2, and no token.", "OperatorSecret 错误时，返回 SuccStat 1、FailReason 2，且不签发 Token。"]
  advice: ["Compare OperatorSecret with the one issued to this OperatorID before you issue a token.", "签发 Token 前，校验 OperatorSecret 是否与分配给该 OperatorID 的一致。"]
evcs refuses a bad signature: &ret4001
  title: 拒绝签名错误的请求
  expected: ["For a request whose Sig is wrong: Ret 4001, and the request has no effect.", "Sig 错误时返回 Ret 4001，且不处理该请求。"]
  advice: ["Verify Sig on every operation before you decrypt Data, and answer Ret 4001 if it does not match.", "所有接口都应先验签、再解密 Data；验签不通过时返回 Ret 4001。"]
teld refuses a bad signature: *ret4001
refuses a bad signature:
  title: 拒绝签名错误的请求
  expected: ["For a request whose signature is wrong: an error code, and the request has no effect.", "签名错误时返回错误码，且不处理该请求。"]
  advice: &verify ["Verify the signature of every request before you use its fields, and answer with an error code if it does not match.", "所有请求都应先验签、再处理业务；验签不通过时返回错误码。"]
refuses a bad token:
  title: 拒绝无效的 Token
  expected: ["For a token that the server did not issue: Ret 4002, which makes the caller get a new one.", "Token 无效时返回 Ret 4002，调用方据此重新获取 Token。"]
  advice: &token ["Check the token in the Authorization header on every operation except query_token. Answer Ret 4002 in the usual envelope.", "除 query_token 外，所有接口都应校验 Authorization 请求头中的 Token，不通过时按标准报文格式返回 Ret 4002。"]
refuses a missing token:
  title: 拒绝未携带 Token 的请求
  expected: ["For a request without an Authorization header: Ret 4002.", "请求未携带 Authorization 请求头时返回 Ret 4002。"]
  advice: *token
serves:
  expected: ["The role requires this operation. The probe's payload is empty, so an error code will do, if it differs from the answer to an operation that does not exist.", "该角色必须提供此接口。探测报文的业务数据为空，因此返回错误码也可以，但须与不存在的接口的响应不同。"]
  advice: ["Implement the operation under this exact name. If many are missing, check the base URL, and that the server has this role. If the credentials are refused, check the caller's permissions and the IP allow-list.", "请实现该接口，名称及大小写须与规范一致。如缺少多个接口，请先核对接口地址，并确认被测系统的角色是否正确。如鉴权未通过，请检查调用方的权限和 IP 白名单。"]
no deviations:
  title: 收到的报文符合规范
  expected: ["Every message that came has the specification's names in their exact case, and its types, required fields, lengths and codes.", "收到的所有报文，其字段名（区分大小写）、类型、必填项、长度和取值均符合规范。"]
  advice: ["Correct each field that is listed. This tool could read the messages, but other partners may not.", "请逐项修正上列字段。本工具能够兼容这些偏差，但其他合作方可能无法解析。"]
paging adds up:
  title: 分页正确
  expected: ["Pages count from 1, have the size that was asked for, and agree with the total. No item is on two pages, and a page after the last is empty.", "页码从 1 开始，每页条数与请求一致，且与总数相符；记录不重复，超出末页时返回空列表。"]
  advice: ["Use the page number and size from the request, sort by a unique key, and give the total of all pages.", "按请求中的页码和每页条数分页，按唯一键排序，总数应为全部记录数而非本页条数。"]

query_stations_info:
  expected: ["One page of StationInfos with their equipment and connectors, and PageNo, PageCount and ItemSize.", "返回一页 StationInfos（含充电设备及接口），以及 PageNo、PageCount 和 ItemSize。"]
  advice: ["Return all stations when LastQueryTime is absent. Give every station, device and connector its ID.", "未传 LastQueryTime 时应返回全部充电站；每个充电站、设备和接口都必须带有编码。"]
query_station_status:
  expected: ["The state of each connector, for the stations in StationIDs and no others.", "返回 StationIDs 中各充电站的接口状态，不含其他充电站。"]
  advice: ["Filter by StationIDs, and return one StationStatusInfos entry for each station, with the ConnectorIDs that query_stations_info lists.", "按 StationIDs 过滤，每个充电站在 StationStatusInfos 中对应一条记录，ConnectorID 与 query_stations_info 返回的一致。"]
query_station_stats:
  expected: ["StationStats with the energy of the station, its equipment and its connectors between two dates.", "返回 StationStats，包含起止日期内充电站、设备和接口的累计电量。"]
  advice: ["Read the dates as yyyy-MM-dd. For a period without charges, return zero energy and not an error.", "起止日期格式为 yyyy-MM-dd；期间没有充电记录时应返回电量 0，而不是报错。"]
query_equip_auth:
  expected: ["SuccStat 0 for a connector with a car plugged in. A refusal has a FailReason.", "已插枪时返回 SuccStat 0；拒绝时须给出 FailReason。"]
  advice: ["Repeat EquipAuthSeq and ConnectorID. Give a refusal in SuccStat and FailReason, with Ret 0.", "原样返回 EquipAuthSeq 和 ConnectorID；业务失败用 SuccStat 和 FailReason 表示，Ret 仍为 0。"]
query_equip_business_policy:
  expected: ["SuccStat 0 and PolicyInfos: each period has its own StartTime (HHmmss), ElecPrice and SevicePrice.", "返回 SuccStat 0 和 PolicyInfos，各时段的 StartTime（HHmmss）互不相同，并带有 ElecPrice 和 SevicePrice。"]
  advice: ["Return one entry for each period of the day, with prices in yuan per kWh.", "全天每个时段返回一条记录，价格单位为元/kWh。"]
a whole charge:
  title: 完整充电流程
  expected: ["A start, its result, the progress, a stop, its result and the order follow one another.", "依次完成启动充电、启动结果推送、充电状态推送、停止充电、停止结果推送和订单推送。"]
  advice: &plugged ["Make sure that the connector is online and that a car is plugged in. Answer at once with the request's StartChargeSeq, and push the result later.", "确认充电设备在线且已插枪。收到请求后应立即响应并原样返回 StartChargeSeq，结果随后异步推送。"]
query_start_charge:
  expected: ["SuccStat 0, with the request's StartChargeSeq and the charge's state.", "返回 SuccStat 0、请求中的 StartChargeSeq 及订单状态。"]
  advice: *plugged
query_equip_charge_status:
  expected: ["The state, current, voltage and energy of the charge that is running.", "返回进行中订单的状态、电流、电压和累计电量。"]
  advice: ["Find the charge by the StartChargeSeq that the platform gave it, from the moment when the start was accepted.", "受理启动请求后，应能立即按平台下发的 StartChargeSeq 查到该订单。"]
query_stop_charge:
  expected: ["SuccStat 0, or FailReason 3 if the charge has already stopped.", "返回 SuccStat 0；如充电已停止，返回 FailReason 3。"]
  advice: ["First make sure that the test charge has stopped. Find the charge by StartChargeSeq, answer at once, and push the result later.", "请先确认测试订单已停止充电。应按 StartChargeSeq 查找订单并立即响应，结果随后异步推送。"]
evcs-operator notification_start_charge_result:
  expected: ["The operator pushes the result within 50 s of the start, with the state starting or charging.", "运营商应在收到启动请求后 50 秒内推送启动结果，订单状态为启动中或充电中。"]
  advice: &push ["Check that the push address reaches the tester's --listen port. Get a token there with the keys that the platform issued, and use the platform's StartChargeSeq and ConnectorID.", "确认推送地址能访问到测试方 --listen 的端口；使用平台分配的密钥获取 Token 并推送，StartChargeSeq 和 ConnectorID 须与启动请求一致。"]
evcs-operator notification_equip_charge_status:
  expected: ["The operator pushes the charge's progress every 50 s. Only the first push is timed.", "充电过程中，运营商应每 50 秒推送一次充电状态。本项只对第一次推送计时。"]
  advice: *push
evcs-operator notification_stop_charge_result:
  expected: ["After the stop, the operator pushes its result, with SuccStat 0.", "运营商收到停止请求后应推送停止结果，SuccStat 为 0。"]
  advice: *push
evcs-operator notification_charge_order_info:
  expected: ["After the stop, the operator pushes the order for the same charge and connector.", "充电结束后，运营商应推送该笔充电的订单，充电设备接口与启动时一致。"]
  advice: *push
pushes come in order:
  title: 推送顺序正确
  expected: ["The start result comes first. The order comes after the stop result and every progress push of the running charge.", "启动结果最先到达；订单在停止结果和充电期间的所有充电状态之后到达。"]
  advice: ["Send the pushes of one charge one after another, and wait for each answer.", "同一订单的推送应串行发送，收到上一条的响应后再发下一条。"]
sums add up:
  title: 金额和电量一致
  expected: ["TotalMoney is TotalElecMoney plus TotalSeviceMoney. The pushed energy never falls, and is never above the order's. The order's money is not below the pushed money, its price per kWh is of the same size, and a resent order is the same.", "TotalMoney 等于 TotalElecMoney 与 TotalSeviceMoney 之和；推送的累计电量只增不减，且不超过订单电量；订单金额不低于已推送的金额，每度电的价格量级一致，重发的订单内容不变。"]
  advice: ["Round the two amounts to fen first and then add them. Push the energy since the start of the charge. Use yuan and kWh.", "电费和服务费先分别保留两位小数再求和；推送的电量应为本次充电的累计值；单位为元和 kWh。"]
the charge has ended:
  title: 测试充电已结束
  expected: ["The server confirms the end of the charge that the test started.", "服务端确认本次测试启动的充电已经结束。"]
  advice: ["Find this charge in the backend and end it, because it may still be billed.", "请在后台找到这笔充电并手动结束，否则可能继续计费。"]

notification_stationStatus: &status
  expected: ["Ret 0 and Status 0.", "返回 Ret 0、Status 0。"]
  advice: ["Give the answer in Data, encrypted and signed. If the platform takes only connectors that it knows, run the check again with --connector.", "业务结果应放在 Data 中并加密、签名。如平台只接收已登记的充电设备接口，请用 --connector 指定后重测。"]
notification_stationInfo: *status
notification_start_charge_result: &result
  expected: ["SuccStat 0, with the request's StartChargeSeq.", "返回 SuccStat 0，并原样返回 StartChargeSeq。"]
  advice: &foreign ["Repeat StartChargeSeq in the answer. Accept a number that the platform did not issue: a charge can also start at the charger.", "响应中应原样返回 StartChargeSeq。在桩端启动的充电，其订单号并非平台生成，也应正常接收。"]
notification_equip_charge_status: *result
notification_stop_charge_result: *result
notification_charge_order_info:
  expected: ["ConfirmResult 0, with the request's StartChargeSeq and ConnectorID.", "返回 ConfirmResult 0，并原样返回 StartChargeSeq 和 ConnectorID。"]
  advice: *foreign
confirms a resent order:
  title: 重复推送的订单仍能确认
  expected: ["An order that is pushed again is confirmed again, and is billed once.", "重复推送同一订单时仍返回确认成功，且只结算一次。"]
  advice: ["Make the operation idempotent on StartChargeSeq. An operator pushes again whenever it misses the answer.", "按 StartChargeSeq 做幂等处理。运营商未收到响应时会重复推送。"]
check_charge_orders:
  expected: ["No dispute for an order whose energy and amount are those that were just pushed.", "对账单中订单的电量和金额与此前推送的一致时，不应返回争议订单。"]
  advice: ["Compare TotalPower and TotalMoney with the stored order as decimals, not as floating-point numbers or text.", "将 TotalPower、TotalMoney 与已保存的订单按十进制数值比较，不要按浮点数或字符串比较。"]

query_park_order_list:
  expected: ["The tickets that were updated between StartTime and EndTime, and no others.", "只返回更新时间在 StartTime 与 EndTime 之间的停车票。"]
  advice: ["Filter by the update time in Beijing time. If the car park is not known, run the check again with --park or --station.", "按停车票更新时间（北京时间）过滤。如停车场不存在，请用 --park 或 --station 指定后重测。"]
refuses an unknown ticket:
  title: 拒绝不存在的停车票
  expected: ["For a ticket that does not exist: SuccStat 1 with FailReason 3.", "停车票不存在时，返回 SuccStat 1、FailReason 3。"]
  advice: ["Look up StartChargeSeq before you accept a verdict.", "接收鉴权结果前，先按 StartChargeSeq 查找停车票。"]
notification_plate_auth_result: &notice
  expected: ["SuccStat 0 for a ticket that is not used yet, with its StartChargeSeq and PlateNum.", "停车票未使用时返回 SuccStat 0，并原样返回 StartChargeSeq 和 PlateNum。"]
  advice: ["Make sure that --ticket names an unused ticket of this car park. Repeat its number and plate in the answer.", "确认 --ticket 是该停车场未使用的停车票；响应中应原样返回订单号和车牌号。"]
notification_park_order_consumed: *notice
refuses a second exit:
  title: 拒绝重复核销
  expected: ["For a ticket that is already used: SuccStat 1 with FailReason 1.", "停车票已使用时，返回 SuccStat 1、FailReason 1。"]
  advice: ["Mark the ticket as used at the first exit.", "首次核销后应将停车票标记为已使用。"]
notification_charge_end_order_info at the start:
  title: 接收充电开始时的停车票
  expected: ["ConfirmResult and a verdict on the plate, for a ticket without EndTime or amounts.", "对不含 EndTime 和金额的停车票，返回 ConfirmResult 和车牌鉴权结果。"]
  advice: ["Treat EndTime, Power and the amounts as optional. A ticket is first pushed when the charge starts.", "EndTime、Power 和各项金额应为选填：充电开始时就会推送一次停车票。"]
notification_charge_end_order_info at the end:
  title: 接收充电结束时的停车票
  expected: ["ConfirmResult and a verdict again, when the same ticket comes with its EndTime and amounts.", "同一停车票带上 EndTime 和金额再次推送时，仍返回 ConfirmResult 和车牌鉴权结果。"]
  advice: ["Update the ticket by StartChargeSeq, and give its discount once.", "按 StartChargeSeq 更新已有停车票，同一张票只减免一次。"]

takes the credentials:
  title: 接受正确的账号和密码
  expected: ["The gateway accepts the agreed user name and password in Basic authentication.", "网关接受约定的用户名和密码（Basic 认证）。"]
  advice: ["Compare the user name and the password on both sides.", "双方核对用户名和密码。"]
refuses a wrong password:
  title: 拒绝错误的密码
  expected: ["For a wrong password: HTTP 401.", "密码错误时返回 HTTP 401。"]
  advice: ["Require Basic authentication on every path under /api/.", "/api/ 下的所有接口都应做 Basic 认证。"]
start: &command
  expected: ["returnCode 0 for a plug of a device that is online.", "设备在线且插座可用时，返回 returnCode 0。"]
  advice: ["Make sure that --device and --plug name a free plug of a device that is online, and that it is off after the test.", "确认 --device 和 --plug 指定的是在线设备的空闲插座，并确认测试后插座已断电。"]
stop: *command
notify.param:
  expected: ["returnCode 0, the power limits, cardPassword, factor, and a remainList with an entry for each plug.", "返回 returnCode 0、功率上限、cardPassword、factor，以及与插座数量一致的 remainList。"]
  advice: &exact ["Answer with returnCode, returnMsg and only the fields in the document. If the device or card is not known, run the check again with --device and --card.", "响应应包含 returnCode、returnMsg 及文档规定的字段，不要附加其他字段。如设备或卡未登记，请用 --device 和 --card 指定后重测。"]
notify.attachParam:
  expected: ["returnCode 0 and floatChargeTime in minutes.", "返回 returnCode 0 和 floatChargeTime（分钟）。"]
  advice: *exact
notify.cardBalance:
  expected: ["returnCode 0 and the balance in fen, for a card that the backend knows.", "对已登记的卡，返回 returnCode 0 和余额（分）。"]
  advice: *exact
notify.status:
  expected: ["returnCode 0 and a statusList with an entry for each plug that was reported.", "返回 returnCode 0，statusList 的项数与上报的插座数一致。"]
  advice: *exact
notify.cardCharge:
  expected: ["returnCode 0 and limitPower, for a card that may charge.", "对可以充电的卡，返回 returnCode 0 和 limitPower。"]
  advice: *exact
notify.stop:
  expected: ["returnCode 0. The backend settles the charge by the energy that remains.", "返回 returnCode 0，后台按剩余电量结算。"]
  advice: *exact
refuses an unknown type:
  title: 拒绝未知的通知类型
  expected: ["For a type that the document does not have: a returnCode other than 0.", "type 不在文档范围内时，returnCode 不为 0。"]
  advice: ["Answer with an error code in the default branch for type.", "按 type 分发时，默认分支应返回错误码。"]
refuses a forged cardCharge:
  title: 拒绝伪造的刷卡充电请求
  expected: ["For a cardCharge whose sign is wrong: an error code. An approval starts the plug.", "cardCharge 的 sign 错误时返回错误码。一旦批准，插座就会通电。"]
  advice: *verify
refuses a forged stop:
  title: 拒绝伪造的充电结束通知
  expected: ["For a stop whose sign is wrong: an error code. A stop settles the charge.", "stop 的 sign 错误时返回错误码。该通知会触发结算。"]
  advice: *verify
a resend gets the first answer:
  title: 重发的通知得到相同响应
  expected: ["A notification that comes again with the same nonce and sign gets the first answer.", "nonce 和 sign 相同的重发通知，应得到与首次相同的响应。"]
  advice: ["Keep each answer by its nonce, and return it for a resend without charging the card again.", "按 nonce 缓存响应，重发时直接返回，不要重复扣费。"]

collector/info:
  expected: ["code 0, and the project's collectors in result.", "返回 code 0，result 为该项目的管理器列表。"]
  advice: &project ["Compare the account and passwd on both sides. Make sure that the account may use --project and --device.", "双方核对账号和 passwd，并确认该账号有权访问 --project 和 --device 指定的项目和设备。"]
sensor/info:
  expected: ["code 0, and the project's meters in result.detail.", "返回 code 0，result.detail 为该项目的设备列表。"]
  advice: *project
sensor/info for one meter:
  title: 查询单个设备
  expected: ["When did is given, the reply has that meter alone.", "指定 did 时只返回该设备。"]
  advice: ["Filter by did.", "按 did 过滤。"]
business/devicedata:
  expected: ["code 0, and the usage of each channel for the day.", "返回 code 0 及各通道当日的用量。"]
  advice: *project
control/syncscale:
  expected: ["code 0, and the meter's present reading in lasttotal.", "返回 code 0，lasttotal 为仪表当前刻度。"]
  advice: *project
control/send:
  expected: ["code 0 for a switch command with the right control code.", "控制密码正确时，开关命令返回 code 0。"]
  advice: ["Set CHARGEWIRE_CONTROL_CODE to the project's control code, and make sure that the meter is online. ctrlcode is its SHA-1.", "将 CHARGEWIRE_CONTROL_CODE 设为项目的控制密码，并确认设备在线。ctrlcode 为控制密码的 SHA-1 值。"]
refuses a wrong control code:
  title: 拒绝错误的控制密码
  expected: ["For a wrong ctrlcode: an error code, and the meter does not switch.", "ctrlcode 错误时返回错误码，且不执行命令。"]
  advice: ["Check ctrlcode before you send a command to the meter.", "下发命令前先校验 ctrlcode。"]

refuses an empty record:
  title: 拒绝空的充电记录
  expected: ["For a signed form without a record's fields: code 400.", "签名正确但缺少业务字段时，返回 code 400。"]
  advice: ["Check the required fields before you store a record. If the answer is about the signature, compare app_id and the secret on both sides.", "保存记录前应校验必填字段。如返回的是签名错误，请双方核对 app_id 和密钥。"]
replenish: &record
  expected: ["A code for success, and a seqno.", "返回表示成功的 code 及 seqno。"]
  advice: ["Make sure that --station belongs to this app_id, and that the car in --plate is parked there.", "确认 --station 属于该 app_id，且 --plate 对应的车辆在场。"]
replenish/sync: *record
takes a resent record:
  title: 接受重发的充电记录
  expected: ["A record that comes again with a new timestamp is accepted, and gives one discount.", "同一记录换用新的 timestamp 重发时仍返回成功，且只减免一次。"]
  advice: ["Make the operation idempotent on replenish_order.", "按 replenish_order 做幂等处理。"]
refuses an old timestamp:
  title: 拒绝过期的时间戳
  expected: ["For a timestamp that is more than 10 minutes old: an error code.", "timestamp 早于当前时间 10 分钟以上时返回错误码。"]
  advice: ["Compare timestamp, in milliseconds, with the server's clock.", "将 timestamp（毫秒）与服务器时间比较，超出范围时拒绝。"]
