#include "runtime/remote/RemotePool.h"

#include "runtime/remote/Cipher.h"
#include "runtime/storage/Store.h"

namespace tutti {

Result<odbc::Login> loginOf(const DataSource &source, Store &store) {
  odbc::Login login{source.name, source.user};
  if (!source.sealedPassword.empty())
    login.password = TRY(cipher::unseal(TRY(store.secretKey()), source.sealedPassword));
  return login;
}

Result<std::shared_ptr<odbc::Connection>> RemotePool::acquire(const DataSourcePtr &source) {
  std::erase_if(links, [&](const auto &link) {
    return link.second->hasFailed || (link.first->id == source->id && link.first != source);
  });
  for (auto [link, end] = links.equal_range(source); link != end; ++link)
    if (link->second.use_count() == 1)
      return link->second;
  auto opened = TRY(odbc::Connection::open(TRY(loginOf(*source, store)), source->dialect));
  return links.emplace(source, std::move(opened))->second;
}

} // namespace tutti
